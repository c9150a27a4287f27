"""The long parts of closing, in steps that a killed worker leaves to the next."""

import time
from collections import Counter
from datetime import timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from customers.models import Contract
from gasbilling.common import storage
from gasbilling.common.jobs import Job, every, sweeping
from gasbilling.common.models import JobState
from gasbilling.common.periods import Period
from invoicing.closing import accrual, excise, services
from invoicing.closing.archive import make_archive
from invoicing.closing.journal import sale_kind
from invoicing.closing.models import AccruedPoint, Month

_STEP_SECONDS = 5


def _accrue_chunk(month: Month) -> None:
    contracts = Contract.objects.filter(seller=month.seller_id, pk__gt=month.cursor or 0).order_by("pk")
    ids = list(contracts.values_list("pk", flat=True)[: accrual.CHUNK])
    found = list(accrual.accrue(ids, month_end=month.days.last))
    sales = {kind: Decimal(net) for kind, net in month.accrual["sales"].items()}
    for line in (line for each in found for rated in each.rated for line in rated.lines):
        sales[sale_kind(line.charge)] = sales.get(sale_kind(line.charge), Decimal(0)) + line.net
    counts = Counter(
        points=len(found), unrated=sum(bool(a.problem) for a in found), estimated=sum(a.estimated for a in found)
    )
    sums = {name: month.accrual.get(name, 0) + count for name, count in counts.items()}
    is_last = len(ids) < accrual.CHUNK
    with transaction.atomic():
        # Staff may have started it afresh meanwhile.
        if Month.objects.filter(pk=month.pk, cursor=month.cursor).update(
            cursor=None if is_last else ids[-1],
            done=month.done + len(ids),
            accrued_at=timezone.now() if is_last else None,
            accrual=sums | {"sales": {kind: str(net) for kind, net in sales.items()}},
        ):
            AccruedPoint.objects.bulk_create(_stored(month, each) for each in found)


def _stored(month: Month, each: accrual.Accrued) -> AccruedPoint:
    figures = {name: getattr(each, name) for name in ("supply_id", "volume", "energy", "net", "estimated")}
    first, last = each.days
    return AccruedPoint(month=month, first_day=first, last_day=last, problem=each.problem or [], **figures)


def _store_archive(month: Month) -> None:
    assert month.closed_at
    stored = storage.store(f"month/{month.pk}-{month.closed_at:%Y%m%d%H%M%S%f}.zip", make_archive(month))
    Month.objects.filter(pk=month.pk, closed_at=month.closed_at).update(archive=stored)


def work(state: JobState) -> None:
    until = time.monotonic() + _STEP_SECONDS
    waiting = Month.objects.filter(Q(cursor__isnull=False) | Q(closed_at__isnull=False, archive=None)).order_by("pk")
    while (month := waiting.first()) and time.monotonic() < until:
        (_store_archive if month.cursor is None else _accrue_chunk)(month)
    state.cursor = month.pk if month else None


def compare_with_invoices(point_ids: list[int]) -> None:
    points = list(AccruedPoint.objects.filter(pk__in=point_ids))
    for month_id in {each.month_id for each in points}:
        own = {each.supply_id: each for each in points if each.month_id == month_id}
        billed = accrual.billed_later({pk: Period(each.first_day, each.last_day) for pk, each in own.items()})
        for pk, net in billed.items():
            own[pk].billed = net
        AccruedPoint.objects.bulk_update([own[pk] for pk in billed], ["billed"])


JOBS = [
    Job(services.JOB, work, every(timedelta(hours=1)), patience=timedelta(minutes=30)),
    Job(
        "accrual-accuracy",
        sweeping(lambda: AccruedPoint.objects.filter(billed=None, net__isnull=False), compare_with_invoices, 500),
        every(timedelta(hours=1), resting=50),
    ),
    Job(excise.STATEMENTS_JOB, excise.store_owing_statements, every(timedelta(minutes=5), resting=50)),
]

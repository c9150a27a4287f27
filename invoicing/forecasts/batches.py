"""Schedules for many contracts. A chunk and the batch's progress are one transaction, so none is made twice."""

import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models import Exists, OuterRef, Q, Subquery
from django.utils import timezone
from django_tasks import task

from customers.locks import lock_contracts
from customers.models import Contract, Supply, SupplyTerms
from gasbilling.common.errors import Refusal
from invoicing.forecasts.models import OPEN, Batch, Frequency, Instalment, Schedule, Skipped
from invoicing.forecasts.planning import NotNeeded, Planner, Request
from invoicing.forecasts.printing import schedule_pdf
from invoicing.forecasts.selectors import outdated
from invoicing.forecasts.services import revision_of, store
from tariffs.models import Issuer

# Each contract is rated once for every instalment, so a chunk is smaller than a bill run's.
CHUNK_SIZE = 100
# A contract gets its next schedule once the present one has this little left to run.
_RENEWAL = timedelta(days=14)
# Long enough for a clerk who waits for SQLite's write lock to get it.
_PAUSE_SECONDS = 0.11
_PRINTED_AT_ONCE = 25
_PRICE_CHANGE = "Zmiana cen, stawek opłat lub warunków dostaw"


@transaction.atomic
def start_batch(
    *,
    kind: Batch.Kind,
    user: User | None,
    seller: Issuer | None = None,
    group: str = "",
    frequency: str = Frequency.TARIFF,
    months: int | None = None,
) -> Batch:
    options = {"seller": seller, "group": group, "frequency": frequency, "months": months}
    return Batch.objects.create(kind=kind, created_by=user, **options)


@task()
def work_on_batch(batch_id: int) -> None:
    finish_batch(batch_id, clock=timezone.localdate)
    print_batch.enqueue(batch_id, 0)


@task()
def print_batch(batch_id: int, after: int) -> None:
    """Renders the PDFs ahead of their download, a few in each task, so that other work gets its turn."""
    schedules = list(Schedule.objects.filter(batch=batch_id, pk__gt=after).order_by("pk")[:_PRINTED_AT_ONCE])
    for schedule in schedules:
        schedule_pdf(schedule)
    if len(schedules) == _PRINTED_AT_ONCE:
        print_batch.enqueue(batch_id, schedules[-1].pk)


def work_in_background(batch: Batch) -> None:
    Batch.objects.filter(pk=batch.pk).update(error="")
    transaction.on_commit(partial(work_on_batch.enqueue, batch.pk))


def finish_batch(batch_id: int, *, clock: Callable[[], date]) -> Batch:
    try:
        while _do_next_chunk(batch_id, clock()):
            if connection.vendor == "sqlite" and not connection.in_atomic_block:
                time.sleep(_PAUSE_SECONDS)
    except Exception as failure:
        Batch.objects.filter(pk=batch_id).update(error=str(failure) or type(failure).__name__)
        raise
    return Batch.objects.get(pk=batch_id)


@transaction.atomic
def _do_next_chunk(batch_id: int, today: date) -> bool:
    batch = Batch.objects.select_for_update(no_key=True).get(pk=batch_id)
    if batch.finished_at:
        return False
    contracts = Contract.objects.filter(pk__gt=batch.last_contract).order_by("pk")
    contracts = contracts.filter(seller=batch.seller_id) if batch.seller_id else contracts
    ids = list(contracts.values_list("pk", flat=True)[:CHUNK_SIZE])
    if ids:
        lock_contracts(ids)
        for requests in _revisions(ids, today) if batch.kind == Batch.Kind.REVISION else [_new(batch, ids, today)]:
            _make(batch, requests, today)
        batch.last_contract = ids[-1]
    if len(ids) < CHUNK_SIZE:
        batch.finished_at = timezone.now()
    batch.save(update_fields=["last_contract", "finished_at"])
    return not batch.finished_at


def _new(batch: Batch, ids: list[int], today: date) -> dict[int, Request]:
    forecast = Instalment.objects.filter(OPEN, contract=OuterRef("contract"), last_day__gt=today + _RENEWAL)
    supplies = Supply.objects.filter(Q(supply_to=None) | Q(supply_to__gte=today), ~Exists(forecast), contract__in=ids)
    if batch.group:
        terms = SupplyTerms.objects.filter(supply=OuterRef("pk")).order_by("-valid_from")
        supplies = supplies.alias(group=Subquery(terms.values("group")[:1])).filter(group=batch.group)
    return dict.fromkeys(supplies.values_list("contract", flat=True), Request(batch.frequency, batch.months))


def _revisions(ids: list[int], today: date) -> list[dict[int, Request]]:
    """In rounds, since a contract may have next year's schedule beside this year's."""
    rounds: list[dict[int, Request]] = []
    for schedule in outdated(Schedule.objects.filter(contract__in=ids), today).order_by("first_day"):
        if not rounds or schedule.contract_id in rounds[-1]:
            rounds.append({})
        rounds[-1][schedule.contract_id] = revision_of(schedule, reason=_PRICE_CHANGE)
    return rounds


def _make(batch: Batch, requests: dict[int, Request], today: date) -> None:
    if not requests:
        return
    planner = Planner(requests, today)
    plans, skipped = [], []
    for contract_id in sorted(requests):
        try:
            plans.append(planner.plan(contract_id, in_bulk=True))
        except NotNeeded:
            continue
        except Refusal as refusal:
            skipped.append(Skipped(batch=batch, contract_id=contract_id, cause=str(refusal)))
    Skipped.objects.bulk_create(skipped)
    store(plans, today=today, user=batch.created_by, batch=batch)

"""Recorded ways out of numbers lost with a database, and of dates from a clock that was ahead."""

from collections.abc import Iterable, Mapping
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from invoicing.documents.numbering import lock_sellers
from invoicing.models import Irregularity, NumberSequence
from tariffs.models import Issuer
from tariffs.number_format import DEFAULT_FORMAT, NumberPattern

Kind = Irregularity.Kind
# A seller, a series and a year.
Series = tuple[int, str, int]


def unsettled() -> QuerySet[Irregularity]:
    return Irregularity.objects.filter(settled_at=None)


def counters() -> dict[Series, int]:
    return {(each.seller_id, each.series, each.year): each.last_number for each in NumberSequence.objects.all()}


def note_numbers_seen(texts: Iterable[str]) -> list[Irregularity]:
    """Where these name a number beyond its counter, that series waits for an administrator."""
    sellers = Issuer.objects.values_list("pk", "number_format", "number_mark", "code")
    patterns = [
        (pk, NumberPattern(form or DEFAULT_FORMAT, mark=mark or code.upper()[:3], series=["[A-Z]{2,4}"]))
        for pk, form, mark, code in sellers
    ]
    known, seen = counters(), {}
    for text in texts:
        for pk, (series, year, number) in ((pk, each) for pk, pattern in patterns for each in pattern.parts(text)):
            if number > known.get((pk, series, year), 0):
                known[pk, series, year] = seen[pk, series, year] = number
    return [
        Irregularity.objects.create(kind=Kind.LOST, issuer_id=pk, series=series, year=year, last=last)
        for (pk, series, year), last in seen.items()
    ]


@transaction.atomic
def account_for_numbers(*, last_issued: Mapping[Series, int], reason: str, today: date, user: User | None) -> None:
    """Moves each counter to the last number that was really issued, so that none is given twice."""
    lock_sellers(seller_id for seller_id, _series, _year in last_issued)
    settled = {"settled_at": timezone.now(), "settled_by": user, "reason": reason}
    shown = {(each.issuer_id, each.series, each.year): each.last or 0 for each in unsettled().order_by("last")}
    for (seller_id, series, year), last in last_issued.items():
        blank = {"last_date": min(today, date(year, 12, 31))}
        counter = NumberSequence.objects.get_or_create(seller_id=seller_id, series=series, year=year, defaults=blank)[0]
        if last < (least := max(counter.last_number, shown.get((seller_id, series, year), 0))):
            raise Refusal(
                _("The series %(series)s is known to have reached %(number)s.") % {"series": series, "number": least}
            )
        if last > counter.last_number:
            NumberSequence.objects.filter(pk=counter.pk).update(last_number=last)
            Irregularity.objects.create(
                kind=Kind.LOST, issuer_id=seller_id, series=series, year=year, last=last, **settled
            )
    unsettled().filter(kind=Kind.LOST).delete()
    unsettled().filter(kind=Kind.RESTORED).update(**settled)


@transaction.atomic
def settle_clock(*, reason: str, today: date, user: User | None) -> None:
    """On the word that today's date is right. Documents dated ahead stay as they are, and numbering goes on."""
    settled = {"settled_at": timezone.now(), "settled_by": user, "reason": reason}
    unsettled().filter(kind=Kind.CLOCK_JUMPED).update(**settled)
    ahead = NumberSequence.objects.filter(last_date__gt=today)
    lock_sellers(ahead.values_list("seller", flat=True))
    for each in ahead:
        place = {"issuer_id": each.seller_id, "series": each.series, "year": each.year, "last": each.last_number}
        Irregularity.objects.create(kind=Kind.DATED_AHEAD, **place, **settled)
    ahead.update(last_date=today)

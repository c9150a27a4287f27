"""Gapless numbers for each seller, series and year, in order of date."""

import re
from collections.abc import Iterable
from datetime import date
from itertools import count
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from invoicing.models import Irregularity, NumberSequence
from tariffs.models import Issuer
from tariffs.number_format import NumberPattern, format_number

INVOICE_SERIES = "FV"


class DatedOutOfOrder(Refusal):
    pass


class Number(NamedTuple):
    series: str
    year: int
    sequence: int
    number: str


def lock_sellers(seller_ids: Iterable[int]) -> dict[int, str]:
    """Holds their numbering until the transaction ends, and gives their marks. Lock contracts first."""
    sellers = Issuer.objects.filter(pk__in=set(seller_ids)).order_by("pk").select_for_update(no_key=True)
    return {pk: mark or _assign_mark(pk, code) for pk, code, mark in sellers.values_list("pk", "code", "number_mark")}


def _assign_mark(seller_id: int, code: str) -> str:
    stem = re.sub("[^A-Z]", "", code.upper())[:3] or "GAZ"
    taken = set(Issuer.objects.values_list("number_mark", flat=True))
    mark = next(mark for n in count(1) if (mark := stem if n == 1 else f"{stem}{n}") not in taken)
    Issuer.objects.filter(pk=seller_id).update(number_mark=mark)
    return mark


def _check_order(seller_id: int, series: str, last_date: date, today: date) -> None:
    way_out = _("An administrator can settle this under System status.")
    if today < last_date:
        message = _("A document dated %(day)s has already been issued in this series. Check the computer's clock.")
        raise DatedOutOfOrder(f"{message % {'day': formatting.day(last_date)}} {way_out}")
    blocking = Q(kind=Irregularity.Kind.CLOCK_JUMPED) | Q(kind=Irregularity.Kind.LOST, issuer=seller_id, series=series)
    if doubt := Irregularity.objects.filter(blocking, settled_at=None).first():
        raise Refusal(_("Nothing can be issued: %(cause)s.") % {"cause": doubt.get_kind_display()} + f" {way_out}")


def take_numbers(*, seller_id: int, series: str, how_many: int, today: date) -> list[Number]:
    """Call it in the transaction that stores the documents, so that a rollback gives the numbers back."""
    mark = lock_sellers([seller_id])[seller_id]
    own = Issuer.objects.values_list("number_format", "first_number", "first_number_year")
    pattern, first_number, first_year = own.get(pk=seller_id)
    by_year = {each.year: each for each in NumberSequence.objects.filter(seller=seller_id, series=series)}
    _check_order(seller_id, series, max((each.last_date for each in by_year.values()), default=today), today)
    if not (latest := by_year.get(today.year)):
        skipped = (first_number or 1) - 1 if (series, today.year) == (INVOICE_SERIES, first_year) else 0
        latest = NumberSequence(
            seller_id=seller_id, series=series, year=today.year, last_number=skipped, skipped=skipped
        )
    sequences = range(latest.last_number + 1, latest.last_number + how_many + 1)
    latest.last_number, latest.last_date = latest.last_number + how_many, today
    latest.save()
    return [
        Number(series, today.year, n, format_number(pattern, series=series, mark=mark, day=today, sequence=n))
        for n in sequences
    ]


def own_formats() -> list[NumberPattern]:
    """Every format other than the usual one that a seller has ever had."""
    series = sorted(set(NumberSequence.objects.values_list("series", flat=True)))
    marks = dict(Issuer.objects.values_list("pk", "number_mark"))
    used = {row for source in (Issuer.history, Issuer.objects) for row in source.values_list("id", "number_format")}
    return [NumberPattern(pattern, mark=marks[pk], series=series) for pk, pattern in used if pattern and marks.get(pk)]

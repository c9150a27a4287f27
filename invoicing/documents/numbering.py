"""Gapless numbers for each seller, series and year, in order of date."""

import re
from collections.abc import Iterable
from datetime import date
from itertools import count
from typing import NamedTuple

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from invoicing.models import NumberSequence
from tariffs.models import Issuer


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


def take_numbers(*, seller_id: int, series: str, how_many: int, today: date) -> list[Number]:
    """Call it in the transaction that stores the documents, so that a rollback gives the numbers back."""
    mark = lock_sellers([seller_id])[seller_id]
    latest = NumberSequence.objects.filter(seller=seller_id, series=series).order_by("year").last()
    if latest and today < latest.last_date:
        raise DatedOutOfOrder(
            _("A document dated %(day)s has already been issued in this series. Check the computer's clock.")
            % {"day": formatting.day(latest.last_date)}
        )
    if latest is None or latest.year < today.year:
        latest = NumberSequence(seller_id=seller_id, series=series, year=today.year)
    sequences = range(latest.last_number + 1, latest.last_number + how_many + 1)
    latest.last_number, latest.last_date = latest.last_number + how_many, today
    latest.save()
    return [Number(series, today.year, n, f"{series}/{mark}/{today.year}/{n:06d}") for n in sequences]

"""Price series as days, and the days that agreements need and the series lack."""

import re
from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import Q

from customers.agreements.models import Agreement, SeriesValue
from gasbilling.common.periods import DAY, Period, add_months, month_start
from gasbilling.common.tabular import cells
from gasbilling.common.values import BadValue

Span = SeriesValue.Span
_MONTHS_WATCHED = 24


def parse_delivery(text: str) -> tuple[date, int]:
    """The first day and the span of `2026`, `2026-04` or `2026-04-01`."""
    if re.fullmatch(r"(19|20)\d\d", text):
        return date(int(text), 1, 1), Span.YEAR.value
    try:
        return cells.day(text), Span.DAY.value
    except BadValue as as_day:
        try:
            return cells.month(text), Span.MONTH.value
        except BadValue:
            raise as_day from None


def names() -> list[str]:
    return list(SeriesValue.objects.order_by("name").values_list("name", flat=True).distinct())


def daily_values(name: str) -> dict[date, Decimal]:
    longest_first = SeriesValue.objects.filter(name=name).order_by("-span")
    return {each.first_day + n * DAY: each.value for each in longest_first for n in range(each.days.days)}


def gaps(today: date) -> dict[str, list[Period]]:
    """By series, in the last two years up to the end of last month."""
    watched = Period(add_months(month_start(today), -_MONTHS_WATCHED), month_start(today) - DAY)
    needed = defaultdict(list)
    indexed = Agreement.objects.exclude(index="").filter(Q(valid_to=None) | Q(valid_to__gte=watched.first))
    for index, first, last in indexed.order_by().values_list("index", "valid_from", "valid_to").distinct():
        if days := watched.overlap(Period(first, last or date.max)):
            for name in Agreement(index=index).series:
                needed[name].append(days)
    found = {}
    for name, spans in needed.items():
        covered = [each.days for each in SeriesValue.objects.filter(name=name, first_day__year__gte=watched.first.year)]
        found[name] = watched.without([*watched.without(spans), *covered])
    return {name: missing for name, missing in found.items() if missing}

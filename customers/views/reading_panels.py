"""The readings and the chart of use that the pages of a customer, a contract and a supply show."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from customers.metering.dial import advance
from customers.metering.models import MeterAssignment, Reading
from customers.metering.selectors import latest_readings, readings_of, use_totals
from customers.metering.use import Total, use_in
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.periods import Period, add_months
from gasbilling.common.ui.charts import Series, bar_chart

CHARTED_SUPPLIES = 300


class ReadingRow(NamedTuple):
    reading: Reading
    use: int | None


def reading_rows(assignments: Sequence[MeterAssignment], *, limit: int) -> list[ReadingRow]:
    """The latest readings, each with the use since the one before it."""
    # Each meter's oldest shown reading needs one more behind it.
    readings = list(readings_of(assignments).select_related("meter")[: 2 * limit + len(assignments)])
    rows = []
    for index, reading in enumerate(readings[:limit]):
        earlier = (
            each for each in readings[index + 1 :] if each.meter_id == reading.meter_id and not each.superseded_at
        )
        previous = None if reading.superseded_at or reading.kind == Reading.Kind.INSTALLATION else next(earlier, None)
        use = advance(previous.value, reading.value, reading.meter.digits) if previous else None
        rows.append(ReadingRow(reading, use))
    return rows


class UseChart(NamedTuple):
    svg: SafeString
    # Set where the chart covers only that many of the points.
    limited_to: int | None


def use_chart(supplies: QuerySet[Supply], *, today: date) -> UseChart | None:
    """The twelve months up to the latest reading, beside the year before. None until some use is known."""
    ends = dict(supplies.values_list("pk", "supply_to")[: CHARTED_SUPPLIES + 1])
    charted = list(ends)[:CHARTED_SUPPLIES]
    through = min(today, max((end or today for end in ends.values()), default=today))
    meters = MeterAssignment.objects.filter(supply__in=charted).values_list("meter", flat=True)
    last_day = max((reading.day for reading in latest_readings(meters, through=through).values()), default=through)
    series = list(use_totals(charted, since=add_months(last_day, -37), through=last_day, with_estimates=True).values())
    months = [Period.month_of(add_months(last_day, back)) for back in range(-23, 1)]
    use = [_summed(month, series) for month in months]
    if all(value is None for value in use):
        return None
    earlier = Series(_("A year earlier"), use[:12]) if any(value is not None for value in use[:12]) else None
    labels = [formatting.month(month.first) for month in months[12:]]
    svg = bar_chart(
        labels, Series(_("Use"), use[12:]), earlier, title=_("Use by month"), unit="m³", width=960, height=220
    )
    return UseChart(svg, CHARTED_SUPPLIES if len(ends) > CHARTED_SUPPLIES else None)


def _summed(month: Period, series: list[list[Total]]) -> int | None:
    known = [volume for each in series if (volume := use_in(month, each)) is not None]
    return sum(known) if known else None

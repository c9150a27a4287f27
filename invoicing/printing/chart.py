"""The invoice's chart of twelve months' use against the year before.

It is two paths and a line of ordinary text, because WeasyPrint is slow at SVG shapes and slower at SVG text.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gasbilling.common.money import divide_whole
from gasbilling.common.periods import add_months, month_start
from invoicing.documents.sections import PointSection

_MONTHS = ("sty", "lut", "mar", "kwi", "maj", "cze", "lip", "sie", "wrz", "paź", "lis", "gru")
# In CSS pixels. The template's labels have a tab stop every _STEP.
_STEP, _BAR, _HEIGHT = 23, 8, 64


class UseChart(NamedTuple):
    bars: str
    earlier_bars: str
    labels: str
    highest: int


def use_chart(sections: Sequence[PointSection]) -> UseChart | None:
    """Of all the points together. None where no gas was used."""
    volumes: Counter = Counter()
    for section in sections:
        volumes.update(section.monthly_volumes)
    if (highest := max(volumes.values(), default=0)) <= 0:
        return None
    last = month_start(max(section.last_day for section in sections))
    months = [add_months(last, back) for back in range(-11, 1)]

    def bars(shift: int, left: int) -> str:
        heights = [divide_whole(volumes[add_months(month, shift)] * _HEIGHT, highest) for month in months]
        return "".join(f"M{n * _STEP + left} {_HEIGHT}v-{height}" for n, height in enumerate(heights) if height > 0)

    labels = "\t".join(_MONTHS[month.month - 1] for month in months)
    return UseChart(bars(0, _BAR * 3 // 2), bars(-12, _BAR // 2), labels, highest)

"""Charts as SVG. They use presentation attributes only, so they pass the pages' CSP and print in PDFs."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from math import ceil, floor
from typing import Any

from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from gasbilling.common import formatting

Value = Decimal | int | None
MAIN, SECOND, ALERT = "#1f6f8b", "#b9c7d0", "#b4432f"
_LEFT, _RIGHT, _TOP, _BOTTOM = 68, 12, 28, 24
_CHARACTER_WIDTH = 6


@dataclass(frozen=True)
class Series:
    name: object
    values: Sequence[Value]


class _Canvas:
    """Maps values to coordinates, on an axis of round numbers that includes zero."""

    def __init__(self, labels: Sequence[object], values: Sequence[Value], width: int, height: int) -> None:
        self.labels, self.width, self.height = labels, width, height
        known = [Decimal(0), *(Decimal(value) for value in values if value is not None)]
        rough = (max(known) - min(known)) / 4 or Decimal(1)
        power = Decimal(10) ** rough.adjusted()
        self.step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        if all(value == int(value) for value in known):
            self.step = max(self.step, Decimal(1))
        self.lowest = floor(min(known) / self.step)
        self.highest = max(ceil(max(known) / self.step), self.lowest + 1)
        self.band = Decimal(width - _LEFT - _RIGHT) / max(len(labels), 1)

    def x(self, index: int) -> Decimal:
        return _LEFT + self.band * index + self.band / 2

    def y(self, value: Decimal | int) -> Decimal:
        share = (value / self.step - self.lowest) / (self.highest - self.lowest)
        return self.height - _BOTTOM - share * (self.height - _TOP - _BOTTOM)

    def render(self, legend: list[tuple[object, str]], **marks: Any) -> SafeString:
        longest = max((len(str(label)) for label in self.labels), default=1)
        every = ceil((longest * _CHARACTER_WIDTH + 6) / self.band)
        ticks = [self.step * number for number in range(self.lowest, self.highest + 1)]
        keys, x = [], _LEFT + 12
        for name, colour in legend:
            keys.append({"name": name, "colour": colour, "x": x})
            x += len(str(name)) * _CHARACTER_WIDTH + 30
        frame = {
            "width": self.width,
            "height": self.height,
            "left": _LEFT,
            "right": self.width - _RIGHT,
            "ticks": [{"y": _at(self.y(tick)), "text": formatting.number(tick), "zero": not tick} for tick in ticks],
            "labels": [{"x": _at(self.x(i)), "text": label} for i, label in enumerate(self.labels)][::every],
            "legend": keys if len(keys) > 1 else [],
        }
        return SafeString(render_to_string("common/chart.svg", frame | marks))


def bar_chart(
    labels: Sequence[object],
    series: Series,
    second: Series | None = None,
    *,
    title: object,
    unit: object = "",
    width: int = 720,
    height: int = 240,
) -> SafeString:
    """A bar for each label, with a paler one from `second` before it. None leaves a gap."""
    drawn = [(second, SECOND), (series, MAIN)] if second else [(series, MAIN)]
    canvas = _Canvas(labels, [value for each, _ in drawn for value in each.values], width, height)
    thickness = min(canvas.band * Decimal("0.72") / len(drawn), Decimal(44))
    bars = [
        {
            "x": _at(canvas.x(index) + thickness * position - thickness * len(drawn) / 2),
            "y": _at(canvas.y(max(value, 0))),
            "width": _at(thickness),
            "height": _at(abs(canvas.y(value) - canvas.y(0))),
            "colour": ALERT if value < 0 and colour == MAIN else colour,
            "text": f"{label}, {each.name}: {formatting.number(value)} {unit}",
        }
        for position, (each, colour) in enumerate(drawn)
        for index, (label, value) in enumerate(zip(labels, each.values, strict=True))
        if value is not None
    ]
    return canvas.render([(each.name, colour) for each, colour in drawn], bars=bars, title=title, unit=unit)


def line_chart(
    labels: Sequence[object],
    series: Series,
    *,
    title: object,
    unit: object = "",
    threshold: Value = None,
    threshold_name: object = "",
    width: int = 720,
    height: int = 240,
) -> SafeString:
    """A line, broken where a value is None. Values above the threshold are marked."""
    canvas = _Canvas(labels, [*series.values, threshold], width, height)
    lines = [
        " ".join(f"{_at(canvas.x(index))},{_at(canvas.y(value or 0))}" for index, value in run)
        for known, run in groupby(enumerate(series.values), key=lambda point: point[1] is not None)
        if known
    ]
    dots = [
        {"x": _at(canvas.x(i)), "y": _at(canvas.y(value)), "text": f"{label}: {formatting.number(value)} {unit}"}
        for i, (label, value) in enumerate(zip(labels, series.values, strict=True))
        if value is not None and threshold is not None and value > threshold
    ]
    legend = [(series.name, MAIN), *([(threshold_name, ALERT)] if threshold is not None else [])]
    limit = None if threshold is None else _at(canvas.y(threshold))
    return canvas.render(
        legend, lines=lines, dots=dots, threshold=limit, main=MAIN, alert=ALERT, title=title, unit=unit
    )


def _at(coordinate: Decimal) -> str:
    return f"{coordinate:.1f}"

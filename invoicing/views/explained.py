"""An invoice's points and lines with their explanations, for the template `invoicing/_explained.html`."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from customers.metering.models import Reading
from gasbilling.common.money import ZERO
from invoicing.documents.explanations import Step, explain_line, explain_section
from invoicing.documents.sections import PointSection, ShownMeter, ShownReading
from invoicing.rating.lines import Line


class ExplainedPoint(NamedTuple):
    ppg: str
    section: PointSection | None
    # Each meter, and how its opening and closing readings were obtained.
    meters: list[tuple[ShownMeter, str, str]]
    steps: list[Step]
    lines: list[tuple[Line, list[Step]]]

    @property
    def net(self) -> Decimal:
        return sum((line.net for line, _steps in self.lines), ZERO)


def _how(reading: ShownReading) -> str:
    kind = str(Reading.Kind(reading.kind).label)
    return f"{kind}: {Reading.Method(reading.method).label}" if reading.method else kind


def explained_points(sections: Sequence[PointSection], lines: Sequence[Line]) -> list[ExplainedPoint]:
    points = {
        section.ppg: ExplainedPoint(
            section.ppg,
            section,
            [(meter, _how(meter.opening), _how(meter.closing)) for meter in section.meters],
            explain_section(section),
            [],
        )
        for section in sections
    }
    for line in lines:
        points.setdefault(line.ppg, ExplainedPoint(line.ppg, None, [], [], [])).lines.append((line, explain_line(line)))
    return list(points.values())

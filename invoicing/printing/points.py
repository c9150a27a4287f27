"""A point's part of the printed invoice, in Polish."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from customers.metering.models import Reading
from gasbilling.common import formatting
from gasbilling.common.formatting import NBSP, amount, number
from gasbilling.common.money import ZERO
from invoicing.documents.explanations import price_formula
from invoicing.documents.frozen import Before, Document
from invoicing.documents.sections import PointSection, ShownReading
from invoicing.printing.tables import Table
from invoicing.rating.lines import Line

_HOW_READ: dict[str, str] = {
    Reading.Kind.ACTUAL: "rzeczywisty",
    Reading.Kind.CUSTOMER: "od odbiorcy",
    Reading.Kind.ESTIMATED: "SZACUNKOWY",
    Reading.Kind.REMOVAL: "przy demontażu",
    Reading.Kind.INSTALLATION: "przy montażu",
    Reading.Kind.OPENING: "początkowy",
}
_HOW_ESTIMATED: dict[str, str] = {
    Reading.Method.YEAR_BEFORE: "według zużycia w tym samym okresie poprzedniego roku",
    Reading.Method.DAILY_MEAN: "według średniego dobowego zużycia w innym, prawidłowo zmierzonym okresie",
    Reading.Method.CAPACITY: "jako iloczyn liczby godzin i mocy umownej",
    Reading.Method.SUSPENDED: "bez zużycia, bo dostawy były wstrzymane",
    Reading.Method.STAFF: "przez sprzedawcę",
    Reading.Method.SETTLED: "proporcjonalnie do liczby dni, według następnego odczytu rzeczywistego",
}
_METER_HEAD = ("Gazomierz", "Poprzednio", "Stan", "Odczyt", "Obecnie", "Stan", "Odczyt", "Zużycie (m³)")
_LINE_HEAD = ("Opłata", "Okres", "Ilość", "Cena netto (zł)", "Netto (zł)", "VAT")
_ROWS_KEPT_TOGETHER = 20


class PrintedState(NamedTuple):
    """A point's readings and charges: as invoiced, or before or after a correction. Fees have no section."""

    label: str
    meters: list[Table]
    conversion: str
    notes: str
    charges: list[Table]
    net: Decimal


class PrintedPoint(NamedTuple):
    ppg: str
    title: str
    description: str
    states: list[PrintedState]

    @property
    def is_short(self) -> bool:
        """Short enough to be kept on one page without leaving most of another empty."""
        tables = [table for state in self.states for table in (*state.meters, *state.charges)]
        return sum(len(table.rows) + 2 for table in tables) <= _ROWS_KEPT_TOGETHER

    @property
    def difference(self) -> Decimal:
        return self.states[-1].net - self.states[0].net


def _reading(reading: ShownReading) -> tuple[str, ...]:
    how = _HOW_READ[reading.kind]
    if reading.method and reading.kind != Reading.Kind.ESTIMATED:
        how = f"SZACUNKOWY, {how}"
    return formatting.day(reading.day), number(reading.value), how


def _conversion(section: PointSection) -> str:
    volume = f"{number(section.volume)} m³"
    if section.factor is None or section.energy is None:
        return f"Zużycie: {volume}"
    return (
        f"Zużycie: {volume} × współczynnik konwersji {number(section.factor, 3)} kWh/m³ = {number(section.energy)} kWh"
    )


def _heat_source(section: PointSection) -> str:
    subject = "Współczynnik" if section.factor else "Cenę gazu skorygowano"
    if not (months := section.calorific_months):
        return f"{subject} według wartości podanej z odczytem."
    first, last = formatting.month(months[0].month), formatting.month(months[-1].month)
    if len(months) == 1:
        return f"{subject} według ciepła spalania za {first}: {number(months[0].value, 3)}{NBSP}{months[0].unit}."
    return f"{subject} według średniego ciepła spalania za {first} – {last}."


def _notes(section: PointSection) -> Iterator[str]:
    volume, energy = section.year_before_volume, section.year_before_energy
    used = [f"{number(value)}{NBSP}{unit}" for value, unit in ((volume, "m³"), (energy, "kWh")) if value is not None]
    yield f"W tym samym okresie rok wcześniej: {', '.join(used) or 'brak danych'}."
    if section.heat_basis:
        yield _heat_source(section)
    closings = [meter.closing for meter in section.meters]
    for method in dict.fromkeys(r.method for r in closings if r.method or r.kind == Reading.Kind.ESTIMATED):
        yield f"Zużycie oszacowano {_HOW_ESTIMATED.get(method, 'z braku odczytu')}."
    if any(r.kind == Reading.Kind.ESTIMATED and r.method != Reading.Method.SETTLED for r in closings):
        yield "Różnicę rozliczymy po odczycie rzeczywistym."
    if any(meter.closing.value < meter.opening.value for meter in section.meters):
        yield "Liczydło gazomierza przeszło przez zero."


def _price_notes(lines: list[Line]) -> Iterator[str]:
    for facts in (line.explanation for line in lines):
        for made in facts.get("agreed", ()):
            how = " (indeksy i marża; średnia ważona według załącznika)" if "daily" in made else " (indeksy i marża)"
            yield f"Cena umowna bez akcyzy{how * ('series' in made)}: {price_formula(made)}."
        if "protected" in facts:
            yield f"Część chroniona, po cenie taryfowej: {number(facts['protected'][0])}% zużycia."


def price_annexes(document: Document) -> list[tuple[str, Table]]:
    """The days behind each price that is weighted by hourly data."""
    annexes = {}
    for line in document.lines:
        for made in (each for each in line.explanation.get("agreed", ()) if "daily" in each):
            rows = [(formatting.day(date.fromisoformat(d)), number(m3), number(zl, 2)) for d, m3, zl in made["daily"]]
            title = f"Punkt poboru {line.ppg}, {price_formula(made)}"
            annexes[title] = Table("annex", ("Doba gazowa", "Zużycie (m³)", "Suma indeksów (zł/MWh)"), rows)
    return list(annexes.items())


def _line(line: Line) -> tuple[str, ...]:
    dates = formatting.day(line.first_day) if line.first_day == line.last_day else str(line.period)
    quantity = f"{number(line.quantity)} {line.unit}"
    return line.name, dates, quantity, number(line.unit_price, 2), amount(line.net), f"{line.vat_rate}%"


def _charges(lines: list[Line], net: Decimal, total_label: str) -> list[Table]:
    total = (total_label, "", "", "", amount(net), "") if total_label else ()
    return [Table("charges", _LINE_HEAD, list(map(_line, lines)), total)] if lines else []


def _state(section: PointSection | None, lines: list[Line], *, label: str = "", total_label: str = "") -> PrintedState:
    net = sum((line.net for line in lines), ZERO)
    charges = _charges(lines, net, total_label)
    if section is None:
        return PrintedState(label, [], "", "", charges, net)
    readings = [(m.serial, *_reading(m.opening), *_reading(m.closing), number(m.volume)) for m in section.meters]
    meters = [Table("meters", _METER_HEAD, readings)] if readings else []
    notes = " ".join([*_notes(section), *dict.fromkeys(_price_notes(lines))])
    return PrintedState(label, meters, _conversion(section), notes, charges, net)


def _description(section: PointSection, lines: list[Line]) -> str:
    facts = [section.address, f"grupa taryfowa {', '.join(section.groups)}"]
    if section.operator_name:
        facts.append(f"operator: {section.operator_name}, grupa {', '.join(section.operator_groups)}")
    unit = next((line.unit.removesuffix("×h") for line in lines if line.unit.endswith("×h")), "")
    unit = unit or ("kWh/h" if section.factor else "m³/h")
    if section.capacity:
        facts.append(f"moc umowna {number(section.capacity)}{NBSP}{unit}")
    if section.peak:
        facts.append(f"największy pobór {number(section.peak)}{NBSP}{unit}")
    return " · ".join(facts)


def _by_point(source: Document | Before) -> dict[str, tuple[PointSection | None, list[Line]]]:
    points: dict[str, tuple[PointSection | None, list[Line]]] = {each.ppg: (each, []) for each in source.sections}
    for line in source.lines:
        points.setdefault(line.ppg, (None, []))[1].append(line)
    return points


def _point(ppg: str, section: PointSection | None, lines: list[Line], states: list[PrintedState]) -> PrintedPoint:
    if section is None:
        return PrintedPoint(ppg, "Opłaty", "", states)
    return PrintedPoint(ppg, f"Punkt poboru {ppg} · {section.period}", _description(section, lines), states)


def printed_points(document: Document) -> list[PrintedPoint]:
    """A correction shows only the points that it changes."""
    after = _by_point(document)
    if document.before is None:
        total_label = "Razem ten punkt poboru" if len(after) > 1 else ""
        return [_point(ppg, *own, [_state(*own, total_label=total_label)]) for ppg, own in after.items()]
    before = _by_point(document.before)
    points = []
    for ppg, own in (before | after).items():
        was = _state(*before.get(ppg, (None, [])), label="Przed korektą", total_label="Razem")
        now = _state(*after.get(ppg, (None, [])), label="Po korekcie", total_label="Razem")
        if (was.meters, was.conversion, was.charges) != (now.meters, now.conversion, now.charges):
            points.append(_point(ppg, *own, [was, now]))
    return points

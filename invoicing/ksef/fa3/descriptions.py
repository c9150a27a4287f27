"""What a gas invoice must state and FA(3) has no field for: points, readings, factors and excise. In Polish."""

import textwrap
from collections.abc import Iterator

from gasbilling.common import formatting
from gasbilling.common.xml import Element, add, add_all, token
from invoicing.documents.explanations import price_formula
from invoicing.documents.frozen import Document
from invoicing.documents.sections import PointSection, ShownReading
from invoicing.models import Invoice

Pair = tuple[str, str]
_VALUE_LENGTH = 256
_READING_KINDS = {
    "actual": "rzeczywisty",
    "customer": "odbiorcy",
    "estimated": "szacunkowy",
    "removal": "przy demontażu",
    "installation": "przy montażu",
    "opening": "początkowy",
}


def add_descriptions(fa: Element, document: Document) -> None:
    for key, text in _pairs(document):
        value = token(text, limit=20 * _VALUE_LENGTH)
        for part in [value] if len(value) <= _VALUE_LENGTH else textwrap.wrap(value, _VALUE_LENGTH):
            if part:
                add_all(add(fa, "DodatkowyOpis"), Klucz=token(key) or "Uwagi", Wartosc=part)


def _pairs(document: Document) -> Iterator[Pair]:
    heading, before = document.heading, document.before
    if before and before.earlier_corrections:
        yield "Wcześniejsze korekty", ", ".join(before.earlier_corrections)
    if before and (earlier := before.heading.recipient) != heading.recipient:
        nip = f", NIP {earlier.nip}" if earlier and earlier.nip else ""
        yield "Odbiorca przed korektą", f"{earlier.name}, {earlier.address}{nip}" if earlier else "brak"
    if document.invoice.purpose == Invoice.Purpose.BUYER:
        return
    for section in before.sections if before else ():
        yield from _section(section, ", przed korektą")
    for section in document.sections:
        yield from _section(section, ", po korekcie" if before else "")
    made = [(line.ppg, each) for line in document.lines for each in line.explanation.get("agreed", ())]
    yield from dict.fromkeys((f"Cena umowna bez akcyzy, PPG {ppg}", price_formula(each)) for ppg, each in made)
    yield from document.remarks
    if heading.show_excise:
        yield "Akcyza zawarta w cenie" + (" po korekcie" if before else ""), formatting.zloty(document.excise)
    if document.sections:
        yield "Informacje o przeciętnym zużyciu i efektywności energetycznej", heading.efficiency_info


def _section(section: PointSection, stage: str) -> Iterator[Pair]:
    point = f"PPG {section.ppg}{stage}"
    terms = [section.address, f"grupa taryfowa {', '.join(section.groups)}"]
    if section.operator_groups:
        terms.append(f"grupa operatora {', '.join(section.operator_groups)} ({section.operator_name})")
    if section.capacity:
        terms.append(f"moc umowna {section.capacity} {'m³/h' if section.energy is None else 'kWh/h'}")
    yield f"Punkt poboru, {point}", "; ".join(terms)
    for meter in section.meters:
        readings = f"od {_reading(meter.opening)} do {_reading(meter.closing)}; zużycie {meter.volume} m³"
        yield f"Gazomierz {meter.serial}, {point}", readings
    yield f"Zużycie, {point}", "; ".join(_use(section))


def _reading(reading: ShownReading) -> str:
    return f"{reading.value} ({formatting.day(reading.day)}, odczyt {_READING_KINDS[reading.kind]})"


def _use(section: PointSection) -> Iterator[str]:
    yield f"{section.period}: {section.volume} m³"
    if section.factor is not None:
        yield f"współczynnik konwersji {formatting.number(section.factor, 3)} kWh/m³"
    if section.energy is not None:
        yield f"energia {section.energy} kWh"
    earlier = [(section.year_before_volume, "m³"), (section.year_before_energy, "kWh")]
    if known := [f"{quantity} {unit}" for quantity, unit in earlier if quantity is not None]:
        yield f"rok wcześniej {', '.join(known)}"

"""Runs the readers of each part, and lists what is still missing."""

from contextlib import suppress

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from tariffs.text_reader import codes
from tariffs.text_reader.charges import read_charges
from tariffs.text_reader.lines import Line, split_lines
from tariffs.text_reader.particulars import read_particulars
from tariffs.text_reader.pdf import pdf_text, ruled_text
from tariffs.text_reader.prices import read_prices
from tariffs.text_reader.qualification import read_qualification
from tariffs.text_reader.result import TariffReading
from tariffs.text_reader.rows import find_rows, unfold
from tariffs.text_reader.vat import without_gross_figures

MAX_CHARACTERS = 1_000_000
MAX_LINES = 30_000
_QUALIFYING = {"prepaid", "capacity_above", "capacity_max", "annual_m3_above", "annual_m3_max"}


def read_text(text: str) -> TariffReading:
    if len(text) > MAX_CHARACTERS:
        raise Refusal(_("The text is longer than %(limit)s characters.") % {"limit": formatting.number(MAX_CHARACTERS)})
    if len(text.splitlines()) > MAX_LINES:
        raise Refusal(_("The text has more than %(limit)s lines.") % {"limit": formatting.number(MAX_LINES)})
    lines = unfold(without_gross_figures(split_lines(text)))
    reading = TariffReading(source=text)
    read_prices(lines, reading)
    read_qualification(lines, reading)
    read_charges(lines, reading)
    read_particulars(lines, reading)
    _list_missing_settings(reading)
    _list_missing_rates(reading)
    _list_dropped_groups(lines, reading)
    return reading


def read_pdf(content: bytes) -> TariffReading:
    text = pdf_text(content)
    if not text.strip():
        raise Refusal(_("The PDF is a scan without a text layer. Run OCR on it first, or paste its text."))
    reading = read_text(text)
    with suppress(Refusal):
        # Ruling lines show which cell a figure is in, so they are trusted over the order of the text.
        by_lines = read_text(ruled_text(content))
        if by_lines.group_values and by_lines.group_values >= reading.group_values:
            reading = by_lines
    if not reading.groups or not all(reading.groups.values()):
        # Some PDFs draw a table's cells out of order, and only their places on the page show the rows.
        with suppress(Refusal):
            by_place = read_text(pdf_text(content, "layout"))
            return by_place if by_place.group_values > reading.group_values else reading
    return reading


def _list_missing_settings(reading: TariffReading) -> None:
    messages = {
        "name": _("The tariff's name was not found."),
        "price_unit": _("The unit of the prices was not found."),
        "decision": _("The number of the URE decision was not found."),
        "decision_date": _("The date of the URE decision was not found."),
        "valid_from": _("The first day in force was not found."),
    }
    reading.unread += [message for key, message in messages.items() if key not in reading.settings]
    if not reading.bonifikaty:
        reading.could_not_read(_("No bonifikaty were found."))


def _list_missing_rates(reading: TariffReading) -> None:
    if not reading.groups:
        reading.could_not_read(_("No table of groups and prices was found."))
    selling = any("price_exempt" in values for values in reading.groups.values())
    checks = [
        (_("No price or rate was read for: %(groups)s."), lambda keys: not keys & _main_rate(selling)),
        (_("No abonament was read for: %(groups)s."), lambda keys: selling and not keys & {"subscription", "prepaid"}),
        (_("No qualification bounds were read for: %(groups)s."), lambda keys: not keys & _QUALIFYING),
    ]
    for message, lacks in checks:
        if lacking := [name for name, values in reading.groups.items() if lacks(set(values))]:
            reading.could_not_read(message % {"groups": ", ".join(lacking)})


def _list_dropped_groups(lines: list[Line], reading: TariffReading) -> None:
    taken = {codes.key(name) for name in reading.groups}
    seen = (code for row in find_rows(lines) if row.has_decimals for code in row.codes if not code.isalpha())
    if dropped := [code for code in dict.fromkeys(seen) if codes.key(code) not in taken]:
        message = _("These groups were seen, and left out because their figures are gross or unclear: %(groups)s.")
        reading.could_not_read(message % {"groups": ", ".join(dropped[:60])})


def _main_rate(selling: bool) -> set[str]:
    return {"price_exempt"} if selling else {"distribution_variable"}

"""Service bonifikaty and one-off fees."""

import re
from collections.abc import Iterator

from django.utils.translation import gettext as _

from tariffs.text_reader.lines import Line, bare, number, paragraphs
from tariffs.text_reader.result import Charge, TariffReading

_LIST_MARK = r"[\s|•-]{0,12}(?:(?:\d{1,2}(?:\.\d{1,2}){0,3}[.)]?|[a-z][).])[\s|]{1,12})?"
_BREACH = (
    r"(?:za ?|w przypadku |z tytu[lt]u )"
    r"(?:odmow|przed[lt]uz|nieudziel|nie ?powiadom|nie ?poinform|nie ?przyj|nieterminow|nie ?zawiadom)"
)
# The amount, or the word itself, may come first.
_LEAD = r"(?:bonifikat\w+ |(?:w wysokosci )?\d{1,4},\d\d ?z\w{1,6}(?: za kazdy dzien zw\w+)?[ -]{1,3})?"
_BONIFIKATA = re.compile(rf"{_LIST_MARK}{_LEAD}{_BREACH}")
_ITEM = re.compile(rf"{_LIST_MARK}{_LEAD}{_BREACH}|[\s|-]{{0,12}}(?:[a-z]\)|\d{{1,2}}[.)][\s|]|\d{{1,2}} ?[|\t])")
_FIGURE = r"(?<![\d,.])(?:\d{1,2} \d{3}|\d{1,5})"
_IN_ZLOTY = re.compile(rf"({_FIGURE}(?:[,.]\d\d)?) ?\[?(?:z[lt1](?:otych|ote)?|pln)\b(?! ?/ ?(?:m|k))")
_BARE_AMOUNT = re.compile(rf"({_FIGURE},\d\d)(?![\d,])")
_SERVICE = re.compile(r"wznowieni|plomb|dodatkow\w+ (?:odczyt|rozlicz)|sprawdzeni|wymian[ae]|duplikat|wezwani")
_NAME_ENDS = re.compile(
    r",? o ktor\w+ mowa|[ ,-]*(?:pobiera|nalicza) sie|[ ,-]*(?:\w+ )?pobiera |[ ,-]*w wysokosci|\. |,? przy czym"
)
_FEE_KINDS = {
    "stop_and_resume": r"(?:przerwanie|wstrzymanie) (?:i|oraz) wznowieni",
    "resumption": r"wznowieni",
    "extra_reading": r"odczyt",
}
# Every tariff has these two from the regulation, so documents need not inherit a scan's misspellings.
_STANDARD_NAMES = {
    "information_refused": "Odmowa informacji o zasadach rozliczeń lub taryfie",
    "late_answer": "Dzień zwłoki w odpowiedzi na wniosek lub reklamację",
}
_LONGEST_NAME = 200
_MOST = 40


def read_charges(lines: list[Line], reading: TariffReading) -> None:
    items = list(_with_clauses(paragraphs(lines, starts=_ITEM)))
    for index, (clause, item) in enumerate(items):
        if _BONIFIKATA.match(item.bare):
            _read_bonifikata(clause, _with_amount_below(item, items[index + 1 : index + 2]), reading)
        elif _SERVICE.search(item.bare) and "bonifikat" not in item.bare:
            _read_fee(clause, item, reading)
    del reading.bonifikaty[_MOST:], reading.fees[_MOST:]


def _with_clauses(items: list[Line]) -> Iterator[tuple[str, Line]]:
    clause = ""
    for item in items:
        clause = item.clause or ("" if re.match(r"\W*\d+\. +[A-Z]{4}", item.text) else clause)
        letter = re.match(r"[\s-]*([a-z]\))", item.text)
        yield f"{clause} {letter[1]}".strip() if letter else clause, item


def _with_amount_below(item: Line, following: list[tuple[str, Line]]) -> Line:
    """In a table with a line for each cell, the amount is a paragraph of its own."""
    for _clause, below in following:
        if _BARE_AMOUNT.match(below.text.strip()) and len(below.text.strip()) < 16 and not _amounts(item):
            return Line(item.number, f"{item.text} {below.text.strip()}")
    return item


def _amounts(item: Line) -> list[re.Match[str]]:
    return list(_IN_ZLOTY.finditer(item.bare)) or list(_BARE_AMOUNT.finditer(item.bare))


def _name(item: Line, amount: re.Match[str]) -> str:
    """The item's own words, without its number and its amount, which a table may put in the middle of them."""
    mark = re.match(_LIST_MARK, item.bare)
    text = f"{item.text[mark.end() if mark else 0 : amount.start()]} {item.text[amount.end() :]}"
    text = " ".join(text.replace("|", " ").split())
    end = _NAME_ENDS.search(bare(text), 10)
    name = text[: end.start() if end else None].strip(" ,.;:-")
    if len(name) > _LONGEST_NAME:
        name = name[:_LONGEST_NAME].rpartition(" ")[0]
    return name[:1].upper() + name[1:]


def _only_amount(item: Line, reading: TariffReading) -> re.Match[str] | None:
    amounts = _amounts(item)
    if len(amounts) == 1:
        return amounts[0]
    reading.could_not_read(
        _("Line %(line)d has no single clear amount: %(text)s") % {"line": item.number, "text": item.shown}
    )
    return None


def _read_bonifikata(clause: str, item: Line, reading: TariffReading) -> None:
    if not _amounts(item) and not re.match(rf"{_LIST_MARK}za", item.bare):
        return  # An ordinary clause that begins with "w przypadku odmowy".
    if not (amount := _only_amount(item, reading)):
        return
    per_day = bool(re.search(r"kazdy.{0,20}dzie|dzien zw", item.bare))
    if per_day and re.search(r"reklamac|wniosk", item.bare):
        kind = "late_answer"
    elif re.search(r"informacj.{0,60}(?:rozlicze|taryf)", item.bare):
        kind = "information_refused"
    else:
        kind = "other_bonus"
    name = _STANDARD_NAMES.get(kind) or _name(item, amount)
    reading.bonifikaty.append(Charge(kind, name, number(amount[1]), clause, item))


def _read_fee(clause: str, item: Line, reading: TariffReading) -> None:
    if not _IN_ZLOTY.search(item.bare) and not re.search(r"\d,\d\d[\s|]*$", item.bare):
        return
    if amount := _only_amount(item, reading):
        kind = next((kind for kind, words in _FEE_KINDS.items() if re.search(words, item.bare)), "other_fee")
        reading.fees.append(Charge(kind, _name(item, amount), number(amount[1]), clause, item))

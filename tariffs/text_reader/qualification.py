"""Who belongs to each group: bounds of capacity and annual volume, and prepaid meters."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.translation import gettext as _

from tariffs.text_reader import codes
from tariffs.text_reader.lines import Line, bare, join, paragraphs
from tariffs.text_reader.result import Finding, TariffReading

_N = r"\d{1,3}(?:[ .]\d{3}){1,2}(?![\d,])(?! ?[<≤])|\d{1,9}(?![\d,])"
_LOW = r"(?<![\d,.])\d{1,3}(?:[ .]\d{3}){1,2}|(?<![\d,.])\d{1,9}"
# OCR turns ≤ into s.
_UPPER = re.compile(rf"(?<![a-z])(?P<letter>[a-z]) ?(?P<sign>[<≤>≥]|(?<=[ab])s) ?(?P<n>{_N})")
_LOWER = re.compile(rf"(?P<n>{_LOW}) ?(?P<sign>[<≤]) ?(?P<letter>[a-z])(?![a-z])")
_AT_MOST = r"nie ?(?:wie|wy)\w+ (?:niz|anizeli|od)|nie ?przekraczaj\w+|(?:mniejsz|nizsz)\w+ lub rown\w+|\bdo"
_ABOVE = r"(?:wie|wy)\w+ (?:niz|anizeli|od)|powyzej|ponad|przekraczaj\w+"
_IN_WORDS = re.compile(
    rf"(?:(?P<max>{_AT_MOST})|{_ABOVE}) (?P<n>{_N})"
    rf"(?=(?: (?:i |a )?(?:{_AT_MOST}) [\d ]{{1,11}})? ?\[?(?P<unit>kwh/h|m3/h|m3|kwh))"
)
_PREPAID = re.compile(r"(?<!bez )przedp[lt1]at")
_NOT_PREPAID = re.compile(r"(?:\bnie|\bbez|wyjatkiem|wylaczeniem|inn\w+ niz) (?:\w+ ){0,3}przedp")
_CAPACITY, _ANNUAL = "capacity", "annual_m3"


@dataclass(frozen=True)
class _Bound:
    group: str
    measure: str
    # How the measure compares with the number: <, ≤, >, ≥, or s for a misread ≤.
    sign: str
    number: int
    line: Line


def read_qualification(lines: list[Line], reading: TariffReading) -> None:
    names = {codes.key(name): name for name in reading.groups}
    bounds: list[_Bound] = []
    header = ""
    previous = -100
    for index, groups, mark, entry in _entries(lines, names):
        above = " ".join(" ".join(line.bare.split()) for line in lines[max(index - 25, previous + 1, 0) : index])
        header = above if "moc" in above or index - previous > 25 else header
        previous = index
        bounds += [bound for group in groups for bound in _bounds(group, entry, header, reading)]
        if evidence := _prepaid_evidence(entry, mark, lines[index + 1 : index + 80]):
            for group in groups:
                reading.groups[group].setdefault("prepaid", Finding(True, evidence))
    _store(bounds, reading)
    _read_prepaid_clauses(lines, names, reading)


def _entries(lines: list[Line], names: dict[str, str]) -> Iterator[tuple[int, list[str], str, Line]]:
    """Lines that begin with a known group, joined with the lines that their cells wrap onto."""

    def groups_at(line: Line) -> tuple[list[str], str, str]:
        found, mark, rest = codes.leading_codes(line.text) or ([], "", "")
        # "W przypadku…" is a sentence, not the group W.
        if found and found[0].isalpha() and len(found[0]) == 1 and re.match(r" [^\W\dA-Z]{2}", rest):
            return [], "", ""
        return [names[key] for key in map(codes.key, found) if key in names], mark, rest

    for index, line in enumerate(lines):
        groups, mark, rest = groups_at(line)
        if not groups:
            continue
        wrapped = [line]
        for following in lines[index + 1 : index + 7] if "\t" not in rest else ():
            text = following.text.strip()
            if not text and not rest.strip():
                continue
            if not text or following.clause or groups_at(following)[0] or text[0] in "*|¹²³":
                break
            if _starts_something_else(text, join(wrapped), bool(rest.strip())):
                break
            wrapped.append(following)
        yield index, groups, mark, join(wrapped)


def _starts_something_else(text: str, so_far: Line, row_has_cells: bool) -> bool:
    """After formulas or figures only more of them belong to the row; a description may wrap freely."""
    in_figures = re.search(r"[<≤>≥]|\d,\d", so_far.text)
    new_sentence = row_has_cells and text[0].isupper() and so_far.text.endswith(".")
    return bool(new_sentence or (in_figures and re.search(r"[^\W\d]{4}", text)) or re.match(r"\d+[.)] ", text))


def _bounds(group: str, entry: Line, header: str, reading: TariffReading) -> Iterator[_Bound]:
    # The group's own digits must not be taken for the thousands of a bound: "W-5 110 < b".
    start = codes.leading_codes(entry.text)
    text = re.sub(r" {2,}", " | ", bare(start[2] if start else entry.text))
    letters = _letters(header)
    found = [(letters.get(m["letter"]), m["sign"], m["n"]) for m in _UPPER.finditer(text)]
    lower = _LOWER.finditer(_UPPER.sub(lambda m: f"{m['letter']} |", text))
    found += [(letters.get(m["letter"]), {"<": ">", "≤": "≥"}[m["sign"]], m["n"]) for m in lower]
    for m in _IN_WORDS.finditer(" ".join(entry.bare.split())):
        measure = _CAPACITY if m["unit"].endswith("/h") else _ANNUAL if m["unit"] == "m3" else "annual_kwh"
        found.append((measure, "≤" if m["max"] else ">", m["n"]))
    for bounded, sign, digits in found:
        if bounded == "annual_kwh":
            reading.could_not_read(_("The annual bounds are printed in kWh. Enter them in m³."))
        elif bounded:
            yield _Bound(group, bounded, sign, int(re.sub(r"\D", "", digits)), entry)


def _letters(header: str) -> dict[str, str]:
    """Tariffs call capacity b and the annual volume a, unless the header says otherwise."""
    in_kwh = re.search(r"kwh ?/ ?rok", header) and not re.search(r"m ?3 ?/ ?rok", header)
    annual = "annual_kwh" if in_kwh else _ANNUAL
    capacity = re.search(r"moc\w* umown\w*[ \[(\"„-]{1,3}([a-hj-nq-tx-y])\b", header)
    volume = re.search(r"roczn\w* (?:\w{3,} ){0,4}?\w{3,}[ \[(\"„-]{1,3}([a-hj-nq-tx-y])\b(?!.?[3/])", header)
    capacity_letter = capacity[1] if capacity else "b"
    return {volume[1] if volume else "b" if capacity_letter == "a" else "a": annual, capacity_letter: _CAPACITY}


def _store(bounds: list[_Bound], reading: TariffReading) -> None:
    # "a < 300" beside "300 < a" would leave 300 in no group, so such a text has lost the bar of its ≤ signs.
    starts = {(bound.measure, bound.number) for bound in bounds if bound.sign == ">"}
    bars_lost = any(b.sign == "s" or (b.sign == "<" and (b.measure, b.number) in starts) for b in bounds)
    found: dict[tuple[str, str], list[Finding]] = {}
    for bound in bounds:
        value, remark = bound.number, ""
        if bound.sign == "s" or (bound.sign == "<" and bars_lost):
            remark = _("Read as “at most”: the text seems to have lost the bar of the ≤ sign.")
        elif bound.sign in "<≥":
            value, remark = max(value - 1, 0), _("One less than printed, as bounds here are “above” and “at most”.")
        key = f"{bound.measure}_{'above' if bound.sign in '>≥' else 'max'}"
        found.setdefault((bound.group, key), []).append(Finding(value, bound.line, remark))
    for (group, key), findings in found.items():
        if len({finding.value for finding in findings}) == 1:
            reading.groups[group][key] = findings[0]
        else:
            reading.could_not_read(
                _("Group %(group)s has conflicting bounds, from line %(line)d on.")
                % {"group": group, "line": findings[0].line.number}
            )


def _says_prepaid(line: Line) -> bool:
    return bool(_PREPAID.search(line.bare)) and not _NOT_PREPAID.search(line.bare)


def _prepaid_evidence(entry: Line, mark: str, below: list[Line]) -> Line | None:
    if _says_prepaid(entry):
        return entry
    if not mark:
        return None
    footnote = next((line for line in below if re.match(rf"\s*{re.escape(mark)}(?!\*)", line.text)), None)
    return footnote if footnote and _says_prepaid(footnote) else None


def _read_prepaid_clauses(lines: list[Line], names: dict[str, str], reading: TariffReading) -> None:
    """A clause about prepaid meters that names groups which have no abonament."""
    for paragraph in paragraphs(lines):
        if not _says_prepaid(paragraph):
            continue
        for listed in re.finditer(rf"[Gg]rup\w* (?:taryfow\w* )?((?:{codes.CODE}(?:, | i | oraz )?)+)", paragraph.text):
            for key in map(codes.key, codes.codes_in(listed[1])):
                if key in names and "subscription" not in reading.groups[names[key]]:
                    reading.groups[names[key]].setdefault("prepaid", Finding(True, paragraph))

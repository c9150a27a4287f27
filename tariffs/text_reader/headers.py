"""Works out from a table's header what each column holds.

Headers span rows and columns, so their words come out of order. The units give the order of the kinds of column,
and the labels give the order within a kind.
"""

import re
from dataclasses import dataclass
from itertools import groupby, pairwise, takewhile

from tariffs.text_reader.lines import Line, bare
from tariffs.text_reader.rows import is_delimited
from tariffs.text_reader.units import Basis, Unit, units_in

PRICES = ("price_exempt", "price_heating", "price_engine")
BASIS = dict.fromkeys((*PRICES, "distribution_variable"), Basis.QUANTITY) | {
    "subscription": Basis.MONTH,
    "distribution_monthly": Basis.MONTH,
    "distribution_capacity": Basis.CAPACITY,
}
_LABELS = {
    "price_exempt": re.compile(r"bez\s+(?:podatku\s+)?akcyz|zerow|zwolnion|zwolnien"),
    "price_heating": re.compile(r"opa[lt1]ow|grzewcz"),
    "price_engine": re.compile(r"nap[eg]d|silnik"),
    "subscription": re.compile(r"abonam|handlow"),
    "distribution_variable": re.compile(r"zmienn"),
    "distribution_monthly": re.compile(r"\bsta[lt](?:a|e|ej|ych)\b"),
}
_ANY_PRICE = re.compile(r"\bcen[ay]\b")
_WITH_EXCISE = re.compile(r"\bz\s+(?:akcyza|podatkiem\s+akcyz)")
_GROSS = re.compile(
    r"brutto|\b(?:z|wraz z)\s+(?:\d+ ?% )?(?:podatkiem\s+)?vat|z\s+podatkiem\s+od\s+tow"
    r"|(?<!nie )\b(?:zawieraj|uwzgledniaj)\w*\s+(?:podatek\s+(?:vat|od\s+tow)|vat)"
)
_NET = re.compile(r"netto|bez\s+(?:podatku\s+)?vat|nie\s+zawieraj")
_FIRST_HEADING = re.compile(r"\bgrup[ay]\b|^\W*g?rupa\b|\bsymbol\b")


@dataclass(frozen=True)
class Column:
    # None for a column that is passed over, such as a gross price.
    key: str | None
    unit: Unit


@dataclass(frozen=True)
class Header:
    columns: list[Column]
    line: Line
    # False where wrapped labels are interleaved, so that the order of the price columns may be wrong.
    ordered: bool


def labels_in(text: str) -> list[str]:
    """The keys that the words of a header name, in the order of the text."""
    places = {key: found.start() for key, pattern in _LABELS.items() if (found := pattern.search(text))}
    if "price_heating" not in places and (found := _WITH_EXCISE.search(text)):
        places["price_heating"] = found.start()
    if not places.keys() & PRICES and (found := _ANY_PRICE.search(text)):
        places["price_exempt"] = found.start()
    return sorted(places, key=places.__getitem__)


def is_gross(text: str) -> bool:
    return bool(_GROSS.search(text)) and not _NET.search(text)


def says_gross(lines: list[Line]) -> bool:
    """Whether the nearest word on VAT above a table says that its prices include it."""
    for index in reversed(range(len(lines))):
        if _GROSS.search(lines[index].bare) or _NET.search(lines[index].bare):
            return is_gross(lines[index].bare) and not _gross_pairs(lines)
    return False


def read_header(lines: list[Line], rows: list[Line]) -> Header | None:
    """Takes as few of the lines above the table as explain its columns, since a caption names them in any order."""
    if by_cells := _grid_header(lines, rows[0]):
        return by_cells
    found = [header for start in _starts(lines) if (header := _header(lines[start:], rows))]
    return max(found, key=lambda header: len(header.columns), default=None)


def _cells(line: Line) -> list[str]:
    text = line.text.strip(" ")
    return [cell.strip() for cell in re.split(r"[\t|]", text[1:-1] if re.fullmatch(r"\|.*\|", text) else text)]


def _grid_header(lines: list[Line], row: Line) -> Header | None:
    """Where the header has a cell over each column, in up to four rows. An empty cell continues the one to its left."""
    width = len(_cells(row))
    grid = list(takewhile(lambda cells: len(cells) == width > 1, map(_cells, reversed(lines[-4:]))))[::-1]
    for cells, below in pairwise(grid):
        for place in range(2, width):
            cells[place] = cells[place] or (cells[place - 1] if below[place] and below[place - 1] else "")
    columns: list[Column] = []
    for above in list(zip(*grid, strict=True))[1:]:
        units, words = set(units_in(" ".join(above))), [bare(cell) for cell in above]
        if not units and not columns:
            continue
        if len(units) != 1:
            return None
        unit = units.pop()
        named = [[key for key in _named(text) if BASIS[key] is unit.basis] for text in (*words[::-1], " ".join(words))]
        keys = ["distribution_capacity"] if unit.basis is Basis.CAPACITY else next(filter(None, named), [])
        keys = keys or [key for key in labels_in(" ".join(words)) if BASIS[key] is unit.basis]
        if len(keys) != 1:
            return None
        on_vat = next((text for text in reversed(words) if _GROSS.search(text) or _NET.search(text)), "")
        columns.append(Column(None if is_gross(on_vat) else keys[0], unit))
    keys = [column.key for column in columns if column.key]
    return Header(columns, lines[-1], ordered=True) if keys and len(set(keys)) == len(keys) else None


def _named(text: str) -> list[str]:
    return [key for key, pattern in _LABELS.items() if pattern.search(text)]


def _starts(lines: list[Line]) -> list[int]:
    """Where the header may begin, nearest first."""
    heading = next((i for i in reversed(range(len(lines))) if _FIRST_HEADING.search(lines[i].bare)), None)
    has_unit = [i for i, line in enumerate(lines) if units_in(line.text)]
    if heading is not None and has_unit and heading > has_unit[-1]:
        heading = has_unit[0]
    if heading is not None:
        # The first column's heading is centred, so the others may begin a few lines above it.
        near = range(max(heading - 4, 0), heading)
        heading = next((i for i in near if re.match(r"\W*cena\b", lines[i].bare)), heading)
    return list(range(len(lines) - 1 if heading is None else heading, -1, -1))


def _header(lines: list[Line], rows: list[Line]) -> Header | None:
    text = "\n".join(line.bare for line in lines)
    units = units_in(" ".join(" ".join(line.text.split()) for line in lines))
    units = units or max((units_in(row.text) for row in rows), key=len)
    keys = labels_in(text)
    if any(unit.basis is Basis.CAPACITY for unit in units):
        keys.append("distribution_capacity")
        months = sum(unit.basis is Basis.MONTH for unit in units)
        if months <= ("subscription" in keys) and "distribution_monthly" in keys:
            keys.remove("distribution_monthly")
    pair = _gross_pairs(lines)
    columns = _columns(keys, units[::2] if pair and len(units) == 2 * len(keys) else units)
    if not columns:
        return None
    if pair:
        columns = [Column(column.key if net else None, column.unit) for column in columns for net in pair]
    line = next((line for line in reversed(lines) if units_in(line.text)), rows[0])
    on_one_line = any(set(labels_in(line.bare)) >= set(keys) & set(PRICES) for line in lines)
    return Header(columns, line, ordered=on_one_line or all(is_delimited(row.text) for row in [line, *rows]))


def _gross_pairs(lines: list[Line]) -> tuple[bool, bool] | None:
    """For a header with a net and a gross column under each label: which of the two is the net one."""
    text = re.sub(r"\bz (?:\d+ ?% )?vat", "brutto", " ".join(line.bare for line in lines).replace("bez vat", "netto"))
    words = re.findall(r"netto|brutto", text)[-4:]
    if words in (["netto", "brutto"] * 2, ["brutto", "netto"] * 2):
        return words[0] == "netto", words[1] == "netto"
    return None


def _columns(keys: list[str], units: list[Unit]) -> list[Column] | None:
    waiting = {basis: [key for key in keys if BASIS[key] is basis] for basis in Basis}
    if all(len(waiting[basis]) == sum(unit.basis is basis for unit in units) for basis in Basis):
        return [Column(waiting[unit.basis].pop(0), unit) for unit in units]
    # One unit may stand over several columns, which is clear only while each kind is in one place.
    distinct = [unit for unit, _ in groupby(units)]
    bases = [unit.basis for unit in distinct]
    enough_labels = all(len(waiting[basis]) >= sum(unit.basis is basis for unit in units) for basis in Basis)
    if enough_labels and len(set(bases)) == len(bases) and set(bases) == {BASIS[key] for key in keys}:
        return [Column(key, unit) for unit in distinct for key in waiting[unit.basis]]
    return None

"""Puts a row's cells under the header's columns. A row that fits in two ways is not read."""

from collections import defaultdict
from decimal import Decimal
from itertools import combinations, permutations

from tariffs.text_reader.headers import PRICES, Column
from tariffs.text_reader.rows import Cell, Row, is_delimited
from tariffs.text_reader.units import Basis

Placed = dict[int, Cell]


def place_rows(rows: list[Row], columns: list[Column]) -> list[Placed | None]:
    """For each row, its cells by column number."""
    options = [_ways(row, columns) for row in rows]
    # Rows that fit in one way show how many decimals each column has, which may settle the others.
    places: dict[int, set[int]] = defaultdict(set)
    for ways in options:
        for index, cell in ways[0].items() if len(ways) == 1 else ():
            if cell.value is not None:
                places[index].add(cell.places)
    placed: list[Placed | None] = []
    for ways in options:
        if len(ways) > 1:
            ways = [way for way in ways if all(c.places in places.get(i, {c.places}) for i, c in way.items())]
        placed.append(ways[0] if len(ways) == 1 else None)
    return placed


def _ways(row: Row, columns: list[Column]) -> list[Placed]:
    cells = _without_extras(row, len(columns))
    if len(cells) > len(columns):
        return []
    # Where a table marks its empty cells, only those at the end of the line can have been lost.
    marks_empty = row.first == row.last and is_delimited(row.line.text) and any(not c.text for c in cells[:-1])
    if len(cells) == len(columns) or marks_empty:
        return [dict(enumerate(cells))] if _months_in_grosze(dict(enumerate(cells)), columns) else []
    figures = [cell for cell in cells if cell.text]
    ways = (dict(zip(chosen, figures, strict=True)) for chosen in combinations(range(len(columns)), len(figures)))
    return [way for way in ways if _possible(way, columns)]


def _without_extras(row: Row, width: int) -> list[Cell]:
    cells = list(row.cells)
    # Stray rules at the end of a line, and the page number after a row that has a line for each cell.
    while len(cells) > width and (not cells[-1].text or (row.last > row.first and cells[-1].text.isdigit())):
        cells.pop()
    while len(cells) > width and not cells[0].text:
        cells.pop(0)
    if len(cells) == width + 1:
        thousands = [
            index
            for index in range(width)
            if cells[index].text.isdigit() and Cell(f"{cells[index].text} {cells[index + 1].text}").value is not None
        ]
        if len(thousands) == 1:
            index = thousands[0]
            cells[index : index + 2] = [Cell(f"{cells[index].text} {cells[index + 1].text}")]
    return cells


def _months_in_grosze(way: Placed, columns: list[Column]) -> bool:
    monthly = (cell for index, cell in way.items() if columns[index].unit.basis is Basis.MONTH)
    return all(cell.value is None or not cell.value * 100 % 1 for cell in monthly)


def _possible(way: Placed, columns: list[Column]) -> bool:
    """A group has all the prices or none, and its fixed distribution rate is either monthly or by capacity."""
    keys = {columns[index].key for index in way}
    prices = {column.key for column in columns} & set(PRICES)
    return (
        _months_in_grosze(way, columns)
        and keys & prices in (prices, set())
        and not {"distribution_monthly", "distribution_capacity"} <= keys
    )


def order_by_excise(columns: list[Column], placed: list[Placed | None]) -> list[Column] | None:
    """The order of the price columns that agrees with the excise, for a header whose labels are interleaved."""
    spots = [index for index, column in enumerate(columns) if column.key in PRICES]
    rows = [[row[spot].value if spot in row else None for spot in spots] for row in placed if row]
    orders = [
        order
        for order in permutations(columns[spot].key for spot in spots)
        if all(_agrees_with_excise(dict(zip(order, row, strict=True))) for row in rows)
    ]
    if not orders:
        return None
    keys = dict(zip(spots, orders[0], strict=True))
    return [Column(keys.get(index, column.key), column.unit) for index, column in enumerate(columns)]


def _agrees_with_excise(prices: dict[str | None, Decimal | None]) -> bool:
    """Excise only adds to a price, and on engine fuel it is either nil or more than on heating."""
    exempt, heating, engine = (prices.get(key) for key in PRICES)
    if exempt is not None and any(price is not None and price < exempt for price in (heating, engine)):
        return False
    return heating is None or engine is None or engine == exempt or engine >= heating > (exempt or 0)

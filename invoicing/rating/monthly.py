"""The charges counted in months: the abonament and fixed distribution.

Each meter position is followed on its own. What its days should cost is set against what the invoice
before took in advance, and only the days that differ are charged or given back.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from gasbilling.common.money import round_to
from gasbilling.common.periods import DAY, Period, days_in_month, month_end, month_start
from invoicing.rating.catalog import Catalog, GroupTariff
from invoicing.rating.facts import Advance, PeriodInput
from invoicing.rating.lines import AGREED_FEE, MONTHS, Charge, Line, make_line, source
from invoicing.rating.prices import DayPrices, Stretch, standing_charges_on
from invoicing.rating.problems import CannotRate

_CHARGES = (Charge.SUBSCRIPTION, Charge.DISTRIBUTION_MONTHLY)


class _Piece(NamedTuple):
    """Calendar days at one rate. Days given back have a negative sign."""

    parts: tuple[Period, ...]
    rate: Decimal
    vat_rate: int
    sign: int = 1


def _rate(charge: str, prices: DayPrices) -> Decimal | None:
    if charge == Charge.SUBSCRIPTION:
        return prices.subscription.value if prices.subscription else None
    return prices.operator.distribution_monthly if prices.operator else None


def _service(given: PeriodInput) -> dict[int, Period]:
    """When each position had a meter, as far as the period's end shows.

    An earlier start is the same to this period as its eve, which lets most points share one result.
    """
    supply, period, end = given.supply, given.period, given.known_end or date.max
    fitted: dict[int, tuple[date, date]] = {}
    for track in supply.tracks:
        # A meter put in on the period's last day counts from the next one.
        if track.opened_on <= period.last:
            opened, removed = track.opened_on, track.removed_on or date.max
            if other := fitted.get(track.position):
                opened, removed = min(opened, other[0]), max(removed, other[1])
            fitted[track.position] = opened, removed
    service, eve, runs_on = {}, period.first - DAY, False
    for position, (opened, removed) in fitted.items():
        first = supply.supply_from if opened <= supply.opening_day else opened + DAY
        last = min(removed, end) if removed < period.last else end
        service[position], runs_on = Period(max(first, eve), last), runs_on or last == end
    if service and not runs_on:
        # The last meter's removal does not end the contract: the charges run on, as in a suspension.
        position = max(service, key=lambda position: service[position].last)
        service[position] = Period(service[position].first, end)
    return service


def _due_days(charge: str, service: Period, period: Period) -> Period | None:
    """The days that this invoice answers for: its period, filled out to the end of the month."""
    active = service.overlap(period)
    if active is None:
        return None
    if charge == Charge.SUBSCRIPTION:
        first = month_start(active.first) if active.first == service.first else active.first
        return Period(first, month_end(active.last))
    return Period(active.first, min(month_end(active.last), service.last))


def _earlier_systems_advances(catalog: Catalog, given: PeriodInput, opening: DayPrices) -> list[Advance]:
    """An earlier system is taken to have charged its last month in full, at the rates of its last day."""
    first = given.period.first
    if first.day == 1 or first == given.supply.supply_from:
        return []
    try:
        prices = standing_charges_on(catalog, given.supply, first - DAY)
    except CannotRate:
        prices = opening
    positions = {track.position for track in given.supply.tracks if track.opened_on < first}
    rates = [(charge, _rate(charge, prices)) for charge in _CHARGES]
    return [
        Advance(charge, position, month_end(first), rate, prices.vat_rate)
        for charge, rate in rates
        for position in positions
        if rate is not None
    ]


def _priced_days(due: Period, stretches: Sequence[Stretch]) -> Iterator[tuple[Period, DayPrices]]:
    """Days outside the period take the prices of the nearest day inside."""
    for index, (period, prices) in enumerate(stretches):
        first = period.first if index else date.min
        last = period.last if index < len(stretches) - 1 else date.max
        if days := due.overlap(Period(first, last)):
            yield days, prices


def _pieces(
    charge: str, due: Period | None, advance: Advance | None, period: Period, stretches: Sequence[Stretch]
) -> list[_Piece]:
    paid = Period(period.first, advance.until) if advance else None
    returned: list[Period] = []
    pieces: list[_Piece] = []
    for days, prices in _priced_days(due, stretches) if due else ():
        rate = _rate(charge, prices)
        if advance and paid and (already := days.overlap(paid)):
            if (rate, prices.vat_rate) == (advance.rate, advance.vat_rate):
                days = Period(already.last + DAY, days.last)
            else:
                returned.append(already)
        if rate is None or days.first > days.last:
            continue
        if pieces and (pieces[-1].rate, pieces[-1].vat_rate) == (rate, prices.vat_rate):
            pieces[-1] = pieces[-1]._replace(parts=(*pieces[-1].parts, days))
        else:
            pieces.append(_Piece((days,), rate, prices.vat_rate))
    unsupplied = paid and paid.overlap(Period(due.last + DAY if due else period.first, date.max))
    if unsupplied and charge == Charge.DISTRIBUTION_MONTHLY:
        returned.append(unsupplied)
    if advance and returned:
        pieces.insert(0, _Piece(tuple(returned), advance.rate, advance.vat_rate, -1))
    return pieces


def _month_shares(piece: _Piece) -> list[tuple[str, int, int]]:
    """Each month with the days counted and the days that it has."""
    days: Counter[date] = Counter()
    for part in piece.parts:
        for within_month in part.by_month():
            days[month_start(within_month.first)] += within_month.days
    return [(str(month), count, days_in_month(month)) for month, count in days.items()]


def _with_months(pieces: list[_Piece]) -> Iterator[tuple[_Piece, Decimal]]:
    """Months to 4 decimals, rounded cumulatively so that the pieces of a month add up to it."""
    running = Fraction()
    for piece in pieces:
        months = sum((Fraction(count, length) for _, count, length in _month_shares(piece)), Fraction())
        if piece.sign < 0:
            yield piece, -round_to(months, 4)
        else:
            yield piece, round_to(running + months, 4) - round_to(running, 4)
            running += months


def _line(charge: str, piece: _Piece, months: Decimal, meters: int, stretches: Sequence[Stretch]) -> Line:
    days = Period(piece.parts[0].first, piece.parts[-1].last)
    priced = [prices for _, prices in _priced_days(days, stretches)]
    explanation: dict[str, Any] = {"months": _month_shares(piece), "meters": meters}
    if piece.sign < 0:
        explanation["returned"] = True
    else:
        sellers: list[GroupTariff | None] = [p.seller.subscription_from or p.seller for p in priced]
        tariffs = sellers if charge == Charge.SUBSCRIPTION else [p.operator for p in priced]
        explanation["tariffs"] = source(*(tariff for tariff in tariffs if tariff))
        if charge == Charge.SUBSCRIPTION and priced[-1].subscription:
            explanation |= priced[-1].subscription.lowered
    group = priced[-1].terms.group
    line = make_line(charge, days, months * meters, MONTHS, piece.rate, piece.vat_rate, explanation, group=group)
    return line._replace(name=AGREED_FEE) if "agreed_fee" in explanation else line


def _rate_months(
    period: Period, stretches: Sequence[Stretch], service: dict[int, Period], advances: Sequence[Advance]
) -> tuple[list[Line], list[Advance]]:
    taken = {(advance.charge, advance.position): advance for advance in advances if advance.until >= period.first}
    closing = stretches[-1].prices
    lines, ahead = [], []
    for charge in _CHARGES:
        counted: Counter[tuple[_Piece, Decimal]] = Counter()
        for position, span in service.items():
            due = _due_days(charge, span, period)
            counted.update(_with_months(_pieces(charge, due, taken.get((charge, position)), period, stretches)))
            if due and due.last > period.last and (rate := _rate(charge, closing)) is not None:
                ahead.append(Advance(str(charge), position, due.last, rate, closing.vat_rate))
        lines += [_line(charge, piece, months, meters, stretches) for (piece, months), meters in counted.items()]
    return lines, ahead


def monthly_lines(
    catalog: Catalog, given: PeriodInput, stretches: Sequence[Stretch]
) -> tuple[list[Line], list[Advance]]:
    """The lines, and what they take in advance for the days after the period."""
    period, advances = given.period, given.advances
    if advances is None:
        advances = _earlier_systems_advances(catalog, given, stretches[0].prices)
    service = _service(given)
    # The catalog keeps each timeline for as long as this memo, so its identity stands for it.
    key = ("monthly", id(stretches), tuple(service.items()), tuple(advances))
    if (rated := catalog.memo.get(key)) is None:
        rated = catalog.memo[key] = _rate_months(period, stretches, service, advances)
    lines, ahead = rated
    if given.supply.agreements and (before := given.supply.agreement_on(period.first - DAY)):
        returned = (Charge.SUBSCRIPTION, before.monthly_fee, True)
        lines = [
            line._replace(name=AGREED_FEE) if (line.charge, line.unit_price, line.quantity < 0) == returned else line
            for line in lines
        ]
    return lines, ahead

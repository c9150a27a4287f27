"""Rating's inputs in a line each, with no database."""

from datetime import date
from decimal import Decimal

from gasbilling.common.periods import DAY, Period, add_months
from invoicing.rating.catalog import Calorific, Cap, Catalog, GroupTariff
from invoicing.rating.engine import rate_period
from invoicing.rating.facts import MeterReading, PeriodInput, SupplyFacts, Terms, Track

SELLER, OPERATOR = 1, 2
VAT = {"1993-07-05": 22, "2011-01-01": 23, "2022-01-01": 8, "2022-02-01": 0, "2023-01-01": 23}


def d(text):
    return date.fromisoformat(text) if isinstance(text, str) else text


def span(first, last):
    return Period(d(first), d(last))


def tariff(valid_from, exempt=None, heating=None, engine=None, *, issuer=SELLER, group="W", valid_to=None, **fields):
    """Prices and rates are text, in złoty."""
    columns = {"exempt": exempt, "heating": heating, "engine": engine}
    exact = {name: Decimal(v) if isinstance(v, str) and v[0].isdigit() else v for name, v in fields.items()}
    return GroupTariff(
        tariff_id=d(valid_from).toordinal(),
        issuer_id=issuer,
        issuer_name="Gaz",
        name=f"Taryfa {valid_from}",
        group=group,
        valid_from=d(valid_from),
        valid_to=d(valid_to),
        prices={variant: Decimal(price) for variant, price in columns.items() if price},
        **exact,
    )


def network(valid_from, **fields):
    return tariff(valid_from, issuer=OPERATOR, **fields)


def catalog(*tariffs, heat=None, offers=()):
    """`heat` maps months to values; above 20 they are MJ. By default every m³ holds 10 kWh."""
    if heat is None:
        values = {("A", add_months(date(2021, 1, 1), n)): Calorific(Decimal(10)) for n in range(72)}
    else:
        values = {("A", d(f"{month}-01")): Calorific(Decimal(v), Decimal(v) > 20) for month, v in heat.items()}
    return Catalog(
        tariffs=tariffs,
        vat_rates={d(day): rate for day, rate in VAT.items()},
        calorific=values,
        caps=[Cap(date(2023, 1, 1), date(2024, 6, 30), Decimal("0.20017"))],
        offers=offers,
    )


def meter(readings, *, serial="G1", removed_on=None, opened_on=None, **fields):
    """`readings` maps days to a value, or to a tuple of MeterReading's further fields."""
    listed = [MeterReading(d(day), *(v if isinstance(v, tuple) else (v,))) for day, v in readings.items()]
    opened_on = d(opened_on) or listed[0].day
    return Track(serial=serial, digits=5, opened_on=opened_on, removed_on=d(removed_on), readings=listed, **fields)


def supply(*tracks, terms=None, supply_from=None, supply_to=None, comprehensive=False, **fields):
    tracks = [meter(track) if isinstance(track, dict) else track for track in tracks]
    start = d(supply_from) or tracks[0].opened_on + DAY
    dated = terms if isinstance(terms, dict) else {start: terms or Terms("W", "W")}
    return SupplyFacts(
        seller_id=SELLER,
        operator_id=OPERATOR if comprehensive else None,
        area="A",
        supply_from=start,
        supply_to=d(supply_to),
        opening_day=tracks[0].opened_on,
        terms=[(d(day), each) for day, each in dated.items()],
        tracks=tracks,
        **fields,
    )


def rate(published, facts, first=None, last=None, *, after=None, **given):
    """By default, all that was read. `after` is the rated period before."""
    first = after.period.last + DAY if after else d(first) or facts.opening_day + DAY
    last = d(last) or max(reading.day for track in facts.tracks for reading in track.readings)
    given = {"known_end": facts.supply_to, "advances": after.advances if after else None} | given
    return rate_period(published, PeriodInput(facts, Period(first, last), **given))


def figures(rated, charge):
    """Quantity, unit price and net of a charge's lines, as text."""
    return [
        (f"{line.quantity.normalize():f}", f"{line.unit_price.normalize():f}", str(line.net))
        for line in rated.lines
        if line.charge == charge
    ]

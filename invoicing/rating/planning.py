"""Which days of a supply come next, and which reading closes them."""

from datetime import date

from gasbilling.common.periods import DAY, Period
from invoicing.rating.catalog import Catalog
from invoicing.rating.facts import SupplyFacts
from invoicing.rating.problems import CannotRate, Code

_FITTING_KINDS = ("removal", "installation")


def billable_days(catalog: Catalog, supply: SupplyFacts, unbilled: Period) -> Period | None:
    """The first run of supplied days that are not prepaid. Prepaid gas is invoiced at the top-up."""
    last = min(unbilled.last, supply.supply_to or date.max)
    starts = [unbilled.first, *(day for day, _ in supply.terms if unbilled.first < day <= last)]
    first = None
    for day in starts if unbilled.first <= last else ():
        prepaid = catalog.is_prepaid(supply.seller_id, supply.terms_on(day).group, day)
        if first and prepaid:
            return Period(first, day - DAY)
        if not first and not prepaid:
            first = day
    return Period(first, last) if first else None


def unread_meters(supply: SupplyFacts, day: date) -> list[str]:
    return [track.serial for track in supply.tracks if track.counts_on(day) and not track.reading_on(day)]


def read_period(supply: SupplyFacts, days: Period) -> Period | None:
    """Those of the days that end at the latest reading of all the meters. None while a reading is awaited."""
    if not supply.tracks:
        raise CannotRate(Code.NO_METER)
    if days.last == supply.supply_to and not unread_meters(supply, days.last):
        return days
    readings = [
        reading
        for track in supply.tracks
        for reading in track.readings
        if days.holds(reading.day) and track.opened_on <= reading.day <= (track.removed_on or date.max)
    ]
    for day in sorted({reading.day for reading in readings}, reverse=True):
        if not unread_meters(supply, day):
            return Period(days.first, day)
    if partly_read := [reading.day for reading in readings if reading.kind not in _FITTING_KINDS]:
        raise CannotRate(Code.NO_READING, meter=unread_meters(supply, max(partly_read))[0], day=max(partly_read))
    return None

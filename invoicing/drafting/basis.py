"""A digest of all that a period was rated from. While it stays the same, the period need not be rated again."""

from datetime import date
from hashlib import blake2b
from typing import Any

from gasbilling.common.periods import DAY, Period, add_months, day_start
from invoicing.documents.sections import PointSection
from invoicing.rating.catalog import Catalog
from invoicing.rating.facts import SupplyFacts, Track
from invoicing.rating.prices import timeline
from invoicing.rating.problems import CannotRate

# Raise it when the rating of unchanged facts changes, so that the audit rates every period again.
_RULES = 1
Handover = dict[str, Any]


def digest(*facts: object) -> str:
    return blake2b(repr(facts).encode(), digest_size=8).hexdigest()


def _published(catalog: Catalog, supply: SupplyFacts, period: Period, months: tuple[str, ...]) -> str:
    try:
        stretches = timeline(catalog, supply, period)
    except CannotRate:
        return ""
    key = ("basis", id(stretches), supply.area, months)
    if key not in catalog.memo:
        used = Period(*map(date.fromisoformat, months)).by_month() if months else ()
        catalog.memo[key] = digest(stretches, [catalog.calorific.get((supply.area, month.first)) for month in used])
    return catalog.memo[key]


def _metered(track: Track, eve: date, last: date) -> tuple[object, ...]:
    readings = [(r.day.toordinal(), r.value, r.is_estimate, *r[4:]) for r in track.readings if eve <= r.day <= last]
    hours = []
    if track.hours:
        start, end = day_start(eve), day_start(last + 2 * DAY)
        hours = sorted((hour.timestamp(), m3) for hour, m3 in track.hours.items() if start <= hour < end)
    removed_on = min(track.removed_on or date.max, last + DAY)
    return track.position, track.digits, track.opened_on.toordinal(), removed_on.toordinal(), readings, hours


def current_basis(
    catalog: Catalog, supply: SupplyFacts, period: Period, before: Handover | None, stored: list[str] | None
) -> list[str]:
    """The digest, then the first and last calorific month. `stored` says which months the period was billed on."""
    # An older invoice does not say, so for it every month that it could have used counts.
    months = tuple(stored[1:]) if stored else (str(add_months(period.first.replace(day=1), -1)), str(period.last))
    eve = period.first - DAY
    facts = (
        _RULES,
        _published(catalog, supply, period, months),
        # A month that began before the period was charged by the invoice before, or at the prices of the eve.
        before["advances"] if before else period.first.day > 1 and _published(catalog, supply, Period(eve, eve), ()),
        supply.supply_from.toordinal(),
        supply.opening_day.toordinal(),
        min(supply.supply_to or date.max, period.last + DAY).toordinal(),
        [_metered(track, eve, period.last) for track in supply.tracks if track.opened_on <= period.last],
        [consent for consent in supply.overrun_consents if consent.overlap(period)],
    )
    return [digest(*facts), *months]


def stamp(catalog: Catalog, supply: SupplyFacts, section: PointSection, before: Handover | None) -> None:
    """Notes on a section that was just rated what it was rated from."""
    months = [month for month, *_ in section.facts["months"]]
    used = ["", *months[:1], *months[-1:]]
    section.handover["basis"] = current_basis(catalog, supply, section.period, before, used)

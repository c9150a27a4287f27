"""Estimates that staff ask for: a missing reading, or the use that a broken meter did not count."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.metering.models import Reading
from customers.metering.recording import NewReading, record_readings
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.money import divide_whole
from invoicing.drafting import holds
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.gather import GatheredSupply, gather
from invoicing.drafting.preparing import as_new_reading, estimate_note
from invoicing.drafting.profiles import learnt_profiles
from invoicing.periodic.billing import check_estimate_date
from invoicing.rating.estimates import Estimate, estimate_reading
from invoicing.rating.facts import MeterReading, Track
from invoicing.rating.problems import CannotRate


class Proposal(NamedTuple):
    serial: str
    previous: MeterReading | None
    # The estimate already on record for that day, which staff may adjust.
    recorded: MeterReading | None
    # None where nothing is known to estimate from.
    value: int | None
    estimate: Estimate | None


def _gathered(supply: Supply, since: date) -> GatheredSupply:
    (contract,) = gather([supply.contract_id], since=since)
    return next(each for each in contract.supplies if each.pk == supply.pk)


def propose_estimates(*, supply: Supply, day: date) -> list[Proposal]:
    """One for each meter in place that has no measured reading of that day."""
    facts = _gathered(supply, day).facts
    catalog, profiles = load_catalog([facts.area]), learnt_profiles()
    proposals = []
    for track in facts.tracks if day <= (supply.supply_to or day) else ():
        recorded = track.reading_on(day)
        if not track.counts_on(day) or (recorded and not recorded.is_estimate):
            continue
        previous = next((reading for reading in reversed(track.readings) if reading.day < day), None)
        try:
            reading, estimate = estimate_reading(catalog, facts, track, day, profiles=profiles)
        except CannotRate:
            proposals.append(Proposal(track.serial, previous, recorded, None, None))
        else:
            proposals.append(Proposal(track.serial, previous, recorded, reading.value, estimate))
    return proposals


@transaction.atomic
def enter_estimates(
    *,
    supply: Supply,
    day: date,
    values: Mapping[str, int],
    reason: str,
    today: date,
    user: User | None,
    confirmed: bool = False,
) -> None:
    """`values` are the meters' states by serial number. One that departs from the proposal needs a reason."""
    check_estimate_date(through=day, estimate=True, today=today)
    lock_contracts([supply.contract_id])
    proposals = [each for each in propose_estimates(supply=supply, day=day) if each.serial in values]
    if not proposals:
        raise Refusal(_("No meter of this point lacks a reading of %(day)s.") % {"day": formatting.day(day)})
    rows = []
    for proposal in proposals:
        value = values[proposal.serial]
        if proposal.estimate and value == proposal.value:
            method, note = proposal.estimate.method, reason or estimate_note(proposal.estimate)
        elif reason:
            method, note = Reading.Method.STAFF, reason
        else:
            raise Refusal(_("Say what your own estimate rests on."), field="reason")
        rows.append(NewReading(supply.point_id, proposal.serial, day, value, "estimated", method=method, note=note))
    record_readings(rows=rows, today=today, user=user, replacing=True, reason=reason, confirmed=confirmed)


def _restated_by_staff(track: Track, good: MeterReading, wrong: list[MeterReading], volume: int) -> list[MeterReading]:
    days = (wrong[-1].day - good.day).days
    return [
        reading._replace(
            value=(good.value + divide_whole(volume * (reading.day - good.day).days, days)) % 10**track.digits,
            method=Reading.Method.STAFF,
        )
        for reading in wrong
    ]


@transaction.atomic
def estimate_broken_meter(
    *, supply: Supply, last_correct: Reading, reason: str, today: date, user: User | None, volume: int | None = None
) -> None:
    """Replaces a removed meter's readings after the last correct one with estimates, or shares `volume` by days."""
    lock_contracts([supply.contract_id])
    gathered = _gathered(supply, last_correct.day)
    day, serial = last_correct.day, last_correct.meter.serial
    track = next(
        (t for t in gathered.facts.tracks if t.serial == serial and t.opened_on <= day < (t.removed_on or day)), None
    )
    if track is None or track.removed_on is None or not (good := track.reading_on(day)):
        raise Refusal(_("Choose a reading of a meter that was removed later."), field="last_correct")
    wrong = [reading for reading in track.readings if day < reading.day <= track.removed_on]
    track.readings = [reading for reading in track.readings if reading.day <= day]
    if volume is not None:
        restated = _restated_by_staff(track, good, wrong, volume)
    else:
        catalog, profiles, restated = load_catalog([gathered.facts.area]), learnt_profiles(), []
        for reading in wrong:
            try:
                estimated, _basis = estimate_reading(
                    catalog, gathered.facts, track, reading.day, profiles=profiles, faulty=True
                )
            except CannotRate as error:
                raise Refusal(holds.describe(error.problem), field="volume") from error
            track.readings.append(estimated)
            restated.append(reading._replace(value=estimated.value, method=estimated.method))
    rows = [as_new_reading(gathered, track, reading._replace(kind="estimated"), reason) for reading in restated]
    record_readings(rows=rows, today=today, user=user, replacing=True, reason=reason, confirmed=True)

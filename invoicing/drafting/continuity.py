"""A period must join its neighbours: the invoices before and after it, and another occupant's."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from gasbilling.common.periods import DAY, Period
from invoicing.documents.sections import PointSection
from invoicing.drafting.basis import Handover
from invoicing.drafting.gather import GatheredSupply
from invoicing.models import Section
from invoicing.rating.engine import RatedPeriod
from invoicing.rating.facts import SupplyFacts
from invoicing.rating.problems import CannotRate, Code, Problem, problem
from invoicing.rating.volume import meter_uses


class Neighbour(NamedTuple):
    """A live section of another supply at the same point."""

    contract_id: int
    contract: str
    section: PointSection


def sections_at(point_ids: Iterable[int]) -> dict[int, list[Neighbour]]:
    found = defaultdict(list)
    rows = Section.objects.filter(supply__point__in=list(point_ids), superseded_by=None)
    columns = ("supply__point", "supply__contract", "supply__contract__number")
    for point_id, contract_id, number, *values in rows.order_by("last_day").values_list(
        *columns, *PointSection._fields
    ):
        found[point_id].append(Neighbour(contract_id, number, PointSection(*values)))
    return found


def volume_now(supply: SupplyFacts, period: Period) -> int | None:
    try:
        return sum(use.volume for use in meter_uses(supply, period))
    except CannotRate:
        return None


def _changed(billed: dict[str, int], now: dict[str, int], day: date) -> Problem | None:
    if len(billed) == len(now) and billed.keys() != now.keys():
        # A meter's number has been mended since.
        billed = dict(zip(now, billed.values(), strict=True))
    for serial, value in now.items():
        if billed.get(serial) != value:
            return problem(Code.CORRECTION_DUE, meter=serial, day=day, value=value, billed=billed.get(serial, "—"))
    return None


def _readings_on(supply: SupplyFacts, day: date) -> dict[str, int]:
    fitted = [track for track in supply.tracks if track.opened_on <= day <= (track.removed_on or day)]
    return {track.serial: reading.value for track in fitted if (reading := track.reading_on(day))}


class Joints:
    """The billed periods that border on the unbilled days of a chunk of supplies."""

    def __init__(self, supplies: list[GatheredSupply]) -> None:
        before, after = [], []
        for supply in supplies:
            firsts, lasts = zip(*supply.unbilled, strict=True)
            before += [s.pk for s in supply.billed if s.use.period.last + DAY in firsts]
            after += [s.pk for s in supply.billed if s.use.period.first - DAY in lasts]
        rows = Section.objects.filter(pk__in=before).values_list("supply", "last_day", "pk", "handover")
        self._before = {(supply_id, last): (pk, handover) for supply_id, last, pk, handover in rows}
        self._after = {(s.supply_id, s.first_day): PointSection.of(s) for s in Section.objects.filter(pk__in=after)}
        self._others = sections_at(supply.point_id for supply in supplies if not supply.billed)

    def handover(self, supply: GatheredSupply, first: date) -> Handover | None:
        return self._before.get((supply.pk, first - DAY), (0, None))[1]

    def is_billed_from(self, supply: GatheredSupply, first: date) -> bool:
        return (supply.pk, first) in self._after

    def broken_start(self, supply: GatheredSupply, first: date) -> tuple[Problem, bool] | None:
        """Where the period before was billed to other readings: the problem, and whether those were estimates."""
        eve = first - DAY
        if (supply.pk, eve) not in self._before:
            return None
        pk, handover = self._before[supply.pk, eve]
        accepted = [waiver.readings for waiver in supply.limit_waivers if waiver.last_day == eve]
        changed = _changed(accepted[-1] if accepted else handover["readings"], _readings_on(supply.facts, eve), eve)
        if not changed:
            return None
        previous = Section.objects.get(pk=pk)
        if not accepted and volume_now(supply.facts, Period(previous.first_day, eve)) == previous.volume:
            return None
        return changed, previous.estimated

    def check_end(self, supply: GatheredSupply, last: date) -> None:
        if following := self._after.get((supply.pk, last + DAY)):
            billed = {m.serial: m.opening.value for m in following.meters if m.opening.day == last}
            changed = _changed(billed, _readings_on(supply.facts, last), last)
            waived = any(waiver.first_day == following.first_day for waiver in supply.limit_waivers)
            if changed and not waived and volume_now(supply.facts, following.period) != following.volume:
                raise CannotRate(changed.code, **changed.facts)

    def check_other_occupants(self, supply: GatheredSupply, rated: RatedPeriod) -> None:
        serials = {use.track.serial for use in rated.uses}
        for contract_id, number, section in self._others.get(supply.point_id, ()):
            shared = section.period.overlap(rated.period) if section.supply_id != supply.pk else None
            if shared and serials & {meter.serial for meter in section.meters}:
                raise CannotRate(
                    Code.BILLED_TO_OTHER, contract=number, contract_id=contract_id, first=shared.first, last=shared.last
                )


def limit_warnings(supply: GatheredSupply, rated: RatedPeriod) -> Iterator[Problem]:
    """Reversing an old invoice and billing its days again would charge what a correction may not."""
    prices = rated.closing_prices
    limit = prices.seller.underbilling_limit
    if limit == "time_bar" or (limit == "last_period_small_points" and prices.seller.is_large(prices.terms.capacity)):
        return
    latest = max([each.last_day for each in supply.reversed] + [each.use.period.last for each in supply.billed[-1:]])
    for period, section in {each.period: each for each in supply.reversed}.items():
        if period.last < latest and period.overlap(rated.period) and not section.estimated:
            volume = volume_now(supply.facts, period) or 0
            if volume > section.volume:
                facts = {"first": period.first, "last": period.last, "volume": volume, "usual": section.volume}
                yield problem(Code.PASSES_LIMIT, **facts)

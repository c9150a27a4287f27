"""Reads all that rating needs about a chunk of contracts, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import F, Max, Min, Q, QuerySet, Sum

from customers.agreements.models import Agreement
from customers.metering.models import HourlyUse, MeterAssignment, Reading
from customers.models import Contract, OverrunConsent, Supply, SupplyTerms, Suspension
from gasbilling.common.db_fields import DaysBetween
from gasbilling.common.periods import DAY, Period, day_start
from invoicing.documents.sections import BilledUse, PointSection, section_of
from invoicing.models import Invoice, Section, Waiver
from invoicing.rating.engine import RatedPeriod
from invoicing.rating.facts import AgreedTerms, MeterReading, SupplyFacts, Terms, Track
from invoicing.rating.lines import Line
from tariffs.models import Issuer

# Enough for the invoice's chart of this year against the last.
_HISTORY = timedelta(days=760)


class BilledSection(NamedTuple):
    pk: int
    # The invoice or correction on which it stands.
    invoice_id: int
    use: BilledUse


@dataclass(slots=True)
class GatheredSupply:
    pk: int
    point_id: int
    ppg: str
    address: str
    facts: SupplyFacts
    # The live sections in order, at least as far back as the readings.
    billed: list[BilledSection] = field(default_factory=list)
    # In order. A full reversal leaves a gap; the last one is open-ended.
    unbilled: list[Period] = field(default_factory=list)
    # The sections that full reversals took back, oldest first.
    reversed: list[PointSection] = field(default_factory=list)
    # Those that stand, of what the tariff's limit leaves uncorrected.
    limit_waivers: list[Waiver] = field(default_factory=list)

    def freeze(self, rated: RatedPeriod) -> tuple[PointSection, list[Line]]:
        billed = [section.use for section in self.billed]
        section = section_of(rated, supply_id=self.pk, ppg=self.ppg, address=self.address, billed=billed)
        return section, [Line(*line[:-1], self.ppg) for line in rated.lines]


class GatheredContract(NamedTuple):
    contract: Contract
    supplies: list[GatheredSupply]


def areas_of(contracts: Iterable[GatheredContract]) -> set[str]:
    return {supply.facts.area for gathered in contracts for supply in gathered.supplies}


def gather(contract_ids: Collection[int], *, since: date | None = None) -> list[GatheredContract]:
    """Enough to rate the unbilled days and, given `since`, the billed periods that end on that day or later."""
    sellers = Issuer.objects.in_bulk()
    contracts = {}
    for contract in Contract.objects.filter(pk__in=contract_ids).select_related("customer").order_by("pk"):
        contract.seller = sellers[contract.seller_id]
        contracts[contract.pk] = GatheredContract(contract, [])
    supplies = _load_supplies(contracts)
    if supplies:
        _load_terms(supplies)
        _load_exceptions(supplies)
        _load_agreements(contracts)
        earliest = _load_sections(supplies, since)
        _load_meters(supplies, earliest)
    return list(contracts.values())


def _load_supplies(contracts: dict[int, GatheredContract]) -> dict[int, GatheredSupply]:
    supplies = {}
    rows = Supply.objects.filter(contract__in=contracts).order_by("pk")
    columns = ("pk", "contract", "operator", "supply_from", "supply_to", "billed_through", "point")
    point_columns = ("point__ppg", "point__street", "point__postcode", "point__city", "point__area", "point__gas_kind")
    for row in rows.values_list(*columns, *point_columns):
        pk, contract_id, operator_id, first, last, billed_through, point_id = row[:7]
        ppg, street, postcode, city, area, gas_kind = row[7:]
        contract = contracts[contract_id].contract
        facts = SupplyFacts(
            seller_id=contract.seller_id,
            operator_id=operator_id,
            area=area,
            supply_from=first,
            supply_to=last,
            opening_day=max(first - DAY, billed_through or date.min),
            terms=[],
            tracks=[],
            gas_kind=gas_kind,
            supply_id=pk,
            customer_kind=contract.customer.kind,
            billing_months=contract.billing_months,
            split_by_readings=contract.seller.split_by_readings,
        )
        supplies[pk] = GatheredSupply(pk, point_id, ppg, f"{street}, {postcode} {city}", facts)
        contracts[contract_id].supplies.append(supplies[pk])
    return supplies


def _load_terms(supplies: dict[int, GatheredSupply]) -> None:
    terms = SupplyTerms.objects.filter(supply__in=supplies).order_by("supply_id", "valid_from")
    for supply_id, valid_from, *values in terms.values_list("supply", "valid_from", *Terms._fields):
        supplies[supply_id].facts.terms.append((valid_from, Terms(*values)))


def _load_agreements(contracts: dict[int, GatheredContract]) -> None:
    for each in Agreement.objects.filter(contract__in=contracts).order_by(F("supply").asc(nulls_last=True), "pk"):
        figures = (each.price, each.series, each.margin or Decimal(0), each.monthly_fee, each.tariff_share)
        for supply in contracts[each.contract_id].supplies:
            if each.supply_id in (None, supply.pk):
                supply.facts.agreements.append(AgreedTerms(each.days, *figures, each.plain_mean))


def _load_exceptions(supplies: dict[int, GatheredSupply]) -> None:
    for consent in OverrunConsent.objects.filter(supply__in=supplies):
        supplies[consent.supply_id].facts.overrun_consents.append(Period(consent.first_day, consent.last_day))
    for each in Suspension.objects.filter(supply__in=supplies):
        # Gas flows for a part of the day of stopping, and of the day of resuming.
        days = Period(each.suspended_on + DAY, each.resumed_on - DAY if each.resumed_on else date.max)
        supplies[each.supply_id].facts.suspended += [days] * (days.days > 0)
    for waiver in Waiver.objects.filter(supply__in=supplies, lapsed_on=None).order_by("first_day"):
        if waiver.kind == Waiver.Kind.DAYS:
            supplies[waiver.supply_id].facts.waived.append(Period(waiver.first_day, waiver.last_day))
        else:
            supplies[waiver.supply_id].limit_waivers.append(waiver)


def _load_sections(supplies: dict[int, GatheredSupply], since: date | None) -> date:
    """Fills in what is billed and unbilled, and returns the first day that may be rated."""
    live = Section.objects.filter(supply__in=supplies, superseded_by=None)
    with_gaps = _find_unbilled(supplies, live)
    reversed_ = Section.objects.filter(supply__in=supplies, superseded_by__purpose=Invoice.Purpose.REVERSAL)
    for row in reversed_.order_by("pk"):
        supplies[row.supply_id].reversed.append(PointSection.of(row))
    running = [s for s in supplies.values() if s.unbilled[0].first <= (s.facts.supply_to or date.max)]
    earliest = min([since or date.max, *(supply.unbilled[0].first for supply in running)])
    rows = live.filter(Q(last_day__gte=_history_start(earliest)) | Q(supply__in=with_gaps))
    columns = ("supply", "pk", "invoice", "first_day", "last_day", "volume", "energy")
    for supply_id, pk, invoice_id, first, last, volume, energy in rows.order_by("supply_id", "last_day").values_list(
        *columns
    ):
        supplies[supply_id].billed.append(BilledSection(pk, invoice_id, BilledUse(Period(first, last), volume, energy)))
        if since and last >= since:
            earliest = min(earliest, first)
    return earliest


def _find_unbilled(supplies: dict[int, GatheredSupply], live: QuerySet[Section]) -> list[int]:
    """Counts the billed days, so that a gap is found whatever left it. Returns the supplies that have any."""
    days = Sum(DaysBetween("last_day", "first_day") + 1)
    spans = {pk: rest for pk, *rest in live.values_list("supply").annotate(Min("first_day"), Max("last_day"), n=days)}
    with_gaps: dict[int, list[Period]] = {}
    for pk, supply in supplies.items():
        opening = supply.facts.opening_day
        first, last, count = spans.get(pk, (opening + DAY, opening, 0))
        supply.unbilled = [Period(max(last, opening) + DAY, date.max)]
        if first > opening + DAY or count != Period(first, last).days:
            with_gaps[pk] = []
    for pk, first, last in live.filter(supply__in=with_gaps).values_list("supply", "first_day", "last_day"):
        with_gaps[pk].append(Period(first, last))
    for pk, billed in with_gaps.items():
        supplies[pk].unbilled = Period(supplies[pk].facts.opening_day + DAY, date.max).without(billed)
    return list(with_gaps)


def _history_start(earliest: date) -> date:
    return max(earliest, date.min + _HISTORY) - _HISTORY


def _load_meters(supplies: dict[int, GatheredSupply], earliest: date) -> None:
    assigned = MeterAssignment.objects.filter(supply__in=supplies).order_by("supply_id", "position", "opened_on")
    columns = ("supply", "meter", "meter__serial", "meter__digits", "position", "opened_on", "removed_on")
    assignments = list(assigned.values_list(*columns))
    meter_ids = {assignment[1] for assignment in assignments}
    readings: dict[int, list[MeterReading]] = defaultdict(list)
    rows = Reading.objects.current().filter(meter__in=meter_ids, day__gte=_history_start(earliest))
    for meter_id, *values in rows.order_by("meter_id", "day").values_list("meter", *MeterReading._fields):
        readings[meter_id].append(MeterReading(*values))
    hours = _load_hours(meter_ids, earliest)
    for supply_id, meter_id, serial, digits, position, opened_on, removed_on in assignments:
        supplies[supply_id].facts.tracks.append(
            Track(
                serial=serial,
                digits=digits,
                position=position,
                opened_on=opened_on,
                removed_on=removed_on,
                readings=list(readings[meter_id]),
                hours=hours.get(meter_id, {}),
            )
        )


def _load_hours(meter_ids: set[int], earliest: date) -> dict[int, dict[datetime, Decimal]]:
    hours: dict[int, dict[datetime, Decimal]] = defaultdict(dict)
    if earliest < date.max:
        rows = HourlyUse.objects.filter(
            meter__in=meter_ids, start__gte=day_start(max(earliest, date(1990, 1, 2)) - DAY)
        )
        for meter_id, start, volume in rows.values_list("meter", "start", "volume").iterator():
            hours[meter_id][start] = volume
    return hours

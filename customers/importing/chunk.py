"""Judges a chunk of the customers' table against the records, and saves what is new."""

from collections import defaultdict
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Model
from django.utils.translation import gettext as _
from simple_history.utils import bulk_update_with_history

from customers.accounts import avoid_collisions
from customers.billed import last_billed_days
from customers.importing.fields import CONTRACT, CUSTOMER, POINT, SUPPLY, TERMS, compare
from customers.importing.issuers import Issuers
from customers.importing.records import Place, Records
from customers.locks import lock_contracts, lock_points
from customers.metering.models import Meter, MeterAssignment, Reading
from customers.models import Contract, Customer, MeteringPoint, Supply, SupplyTerms
from gasbilling.common import formatting
from gasbilling.common.db_bulk import insert_records
from gasbilling.common.importing.bulk import create_with_history
from gasbilling.common.importing.entries import Entry, Outcome
from gasbilling.common.periods import month_end

_SAVED_IN_ORDER: dict[type[Model], tuple[str, ...]] = {
    Customer: ("number",),
    Contract: ("number",),
    MeteringPoint: ("ppg",),
    Supply: ("point_id", "contract_id"),
    SupplyTerms: ("supply_id", "valid_from"),
    Meter: ("point_id", "serial"),
}


class Chunk:
    """A row is checked whole before any of it is taken, so a failed row leaves nothing behind."""

    def __init__(self, entries: list[Entry], issuers: Issuers, *, lock: bool) -> None:
        self.issuers = issuers
        self.records = Records(entries)
        if lock:
            lock_points(self.records.points)
            lock_contracts(contract.pk for contract in self.records.contracts.values())
        self.records.load_places()
        self.new: dict[type[Model], list[Any]] = defaultdict(list)
        self.ended: list[Supply] = []
        # An occupant's leaving must be known before the next one's arrival is judged.
        for entry in sorted(entries, key=lambda entry: (entry.values["supply_from"], entry.number)):
            self._judge(entry, self.records.places[entry.values["ppg"]])
        self._warn_of_billed_days(entries)

    def save(self, *, user: User | None) -> None:
        for model, unique in _SAVED_IN_ORDER.items():
            create_with_history(self.new[model], unique=unique, user=user)
        avoid_collisions(self.new[Contract])
        bulk_update_with_history(self.ended, Supply, ["supply_to"], 200, default_user=user)
        insert_records(self.new[MeterAssignment])
        for reading in self.new[Reading]:
            reading.created_by_id = user and user.pk
        insert_records(self.new[Reading])

    def _judge(self, entry: Entry, place: Place) -> None:
        values = entry.values
        supply = place.supplies.get(values["contract"])
        self._compare_parties(entry, place)
        if supply:
            self._compare_supply(entry, place, supply)
        own = [a for a in place.assignments if a.supply is supply and a.meter.serial == values["meter"]]
        wanted = supply or Supply(**SUPPLY.stated(entry))
        if not entry.failed:
            _check_meter(entry, place, own[0].opened_on if own else wanted.opening_day)
        if not entry.failed and not own:
            _check_meter_is_free(entry, place, wanted)
        if entry.failed:
            return
        if supply and values["supply_to"] and not supply.supply_to:
            self._end(entry, supply)
        if not own:
            self._assign_meter(entry, place, supply or self._add_supply(entry, place, wanted))
            entry.outcome = Outcome.NEW.value

    def _compare_parties(self, entry: Entry, place: Place) -> None:
        values = entry.values
        if customer := self.records.customers.get(values["customer"]):
            CUSTOMER.compare(entry, customer)
        if contract := self.records.contracts.get(values["contract"]):
            compare(entry, "customer", contract.customer.number)
            compare(entry, "seller", self.issuers.codes[contract.seller_id])
            CONTRACT.compare(entry, contract)
            if values["operator"] and contract.kind != Contract.Kind.COMPREHENSIVE:
                message = _("Contract %(contract)s is on record without distribution, so it takes no operator.")
                entry.conflict(message % values, "operator")
        if place.point:
            POINT.compare(entry, place.point)

    def _compare_supply(self, entry: Entry, place: Place, supply: Supply) -> None:
        compare(entry, "operator", self.issuers.codes.get(supply.operator_id))
        compare(entry, "supply_from", supply.supply_from)
        compare(entry, "billed_through", supply.billed_through)
        if supply.supply_to:
            compare(entry, "supply_to", supply.supply_to)
        elif entry.values["supply_to"] and entry.values["supply_to"] < supply.opening_day:
            entry.fail(_("The earlier system cannot have billed beyond the end of supply."), "supply_to")
        # The file may be older than a change of group or capacity made on the screens.
        terms = place.terms.get(entry.values["contract"], [])
        if terms and not any(TERMS.matches(entry, each) for each in terms):
            TERMS.compare(entry, terms[-1])

    def _end(self, entry: Entry, supply: Supply) -> None:
        supply.supply_to = entry.values["supply_to"]
        self.ended.append(supply)
        entry.outcome = Outcome.CHANGED.value

    def _warn_of_billed_days(self, entries: list[Entry]) -> None:
        billed = last_billed_days(supply.pk for supply in self.ended) if self.ended else {}
        for entry in entries:
            if entry.outcome == Outcome.CHANGED:
                values = entry.values
                day = billed.get(self.records.places[values["ppg"]].supplies[values["contract"]].pk)
                # A month's distribution was charged in full, and no final invoice would credit the rest.
                ends_mid_month = day == values["supply_to"] != month_end(values["supply_to"]) and values["operator"]
                if day and (day > values["supply_to"] or ends_mid_month):
                    message = _(
                        "Contract %(contract)s is already billed through %(day)s, so this change needs a correction."
                    )
                    entry.warn(message % {"contract": values["contract"], "day": formatting.day(day)}, "supply_to")

    def _add(self, record: Any) -> Any:
        self.new[type(record)].append(record)
        return record

    def _customer(self, entry: Entry) -> Customer:
        number = entry.values["customer"]
        if number not in self.records.customers:
            kind = Customer.Kind.BUSINESS if entry.values["nip"] or entry.values["tax_id"] else Customer.Kind.HOUSEHOLD
            self.records.customers[number] = self._add(
                Customer(number=number, **{"kind": kind} | CUSTOMER.stated(entry))
            )
        return self.records.customers[number]

    def _contract(self, entry: Entry) -> Contract:
        number = entry.values["contract"]
        if number not in self.records.contracts:
            contract = Contract(
                number=number,
                customer=self._customer(entry),
                seller_id=self.issuers.by_code[entry.values["seller"]].pk,
                kind=Contract.Kind.COMPREHENSIVE if entry.values["comprehensive"] else Contract.Kind.SALE,
                **CONTRACT.stated(entry),
            )
            self.records.contracts[number] = self._add(contract)
        return self.records.contracts[number]

    def _add_supply(self, entry: Entry, place: Place, supply: Supply) -> Supply:
        values = entry.values
        if not place.point:
            address = {name: values[name] for name in ("street", "postcode", "city")}
            place.point = self._add(MeteringPoint(ppg=values["ppg"], **address | POINT.stated(entry)))
        supply.contract, supply.point = self._contract(entry), place.point
        if values["operator"]:
            supply.operator_id = self.issuers.by_code[values["operator"]].pk
        elif supply.contract.kind == Contract.Kind.COMPREHENSIVE:
            entry.warn(_("The contract is comprehensive, but this point will bear no distribution."), "operator")
        place.supplies[values["contract"]] = self._add(supply)
        self._add(SupplyTerms(supply=supply, valid_from=supply.supply_from, **TERMS.stated(entry)))
        return supply

    def _assign_meter(self, entry: Entry, place: Place, supply: Supply) -> None:
        serial, day, state = entry.values["meter"], supply.opening_day, entry.values["opening_reading"]
        if serial not in place.meters:
            place.meters[serial] = self._add(Meter(point=place.point, serial=serial, digits=entry.values["digits"]))
        meter = place.meters[serial]
        position = 1 + max((a.position for a in place.assignments if a.supply is supply), default=0)
        place.assignments.append(
            self._add(MeterAssignment(supply=supply, meter=meter, position=position, opened_on=day))
        )
        if (serial, day) not in place.readings:
            place.readings[serial, day] = state
            self._add(Reading(meter=meter, day=day, value=state, kind=Reading.Kind.OPENING))


def _check_meter(entry: Entry, place: Place, opened_on: date) -> None:
    values = entry.values
    meter, state = place.meters.get(values["meter"]), values["opening_reading"]
    if meter:
        compare(entry, "digits", meter.digits)
    digits = meter.digits if meter else values["digits"]
    if digits is None:
        entry.fail(_("A new meter needs the number of digits on its dial, from 3 to 12."), "digits")
    elif (values["meter"], opened_on) in place.readings:
        compare(entry, "opening_reading", place.readings[values["meter"], opened_on])
    elif state is None:
        message = _("The meter needs its reading at the end of %(day)s.")
        entry.fail(message % {"day": formatting.day(opened_on)}, "opening_reading")
    elif state >= 10**digits:
        message = _("%(value)s does not fit the %(digits)s digits of meter %(meter)s.")
        entry.fail(message % {"value": state, "digits": digits, "meter": values["meter"]}, "opening_reading")


def _check_meter_is_free(entry: Entry, place: Place, supply: Supply) -> None:
    """A meter never counts for two supplies on one day, and does not join a supply that has been read without it."""
    serial = entry.values["meter"]
    for other in place.assignments:
        until = min(other.removed_on or date.max, other.supply.supply_to or date.max)
        overlaps = max(other.opened_on, supply.opening_day) < min(until, supply.supply_to or date.max)
        if other.meter.serial == serial and overlaps:
            message = _("On these days meter %(meter)s counts for contract %(contract)s. End that supply first.")
            entry.conflict(message % {"meter": serial, "contract": other.supply.contract.number}, "meter")
            return
    if supply.pk and _last_read(place, supply) > supply.opening_day:
        message = _("This supply is on record with other meters. Load %(meter)s as an installation reading instead.")
        entry.conflict(message % entry.values, "meter")


def _last_read(place: Place, supply: Supply) -> date:
    serials = {assignment.meter.serial for assignment in place.assignments if assignment.supply is supply}
    return max((day for serial, day in place.readings if serial in serials), default=date.min)

"""Starting a supply, with as much of customer, contract, point and meter as is new."""

from dataclasses import dataclass
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from customers.billed import contracts_to_correct
from customers.changes import delete_unused, doubtful_change, locked, save_valid
from customers.locks import lock_contracts, lock_points
from customers.metering.handing_back import hand_back
from customers.metering.meters import NewMeter, fit_meter
from customers.models import Contract, MeteringPoint, Supply, SupplyTerms
from customers.services.parties import refuse_if_anonymised, save_contract, store_customer
from customers.services.terms import store_terms, values_of
from gasbilling.common.errors import Refusal
from gasbilling.common.identifiers import has_wrong_length, ppg_looks_mistyped
from tariffs.models import CalorificValue, Issuer


@dataclass(frozen=True)
class NewSupply:
    """The contract and its customer may be unsaved; the terms always are."""

    contract: Contract
    terms: SupplyTerms
    supply_from: date
    operator: Issuer | None = None
    billed_through: date | None = None


def start_supply(
    *, new: NewSupply, point: MeteringPoint, meter: NewMeter, today: date, user: User | None, confirmed: bool = False
) -> Supply:
    """Where the point's id is already on record, that point is used."""
    with doubtful_change(confirmed=confirmed) as warnings:
        point = _known_or_new(point, user, warnings)
        lock_points([point.pk])
        supply = store_supply(new, point, user=user, warnings=warnings)
        fit_meter(supply, meter, day=supply.opening_day, today=today, user=user, warnings=warnings)
        others = point.supplies.filter(Q(supply_to=None) | Q(supply_to__gte=new.supply_from)).exclude(pk=supply.pk)
        for other in others.select_related("contract__customer"):
            warnings.append(
                _("This point is also supplied under contract %(contract)s (%(name)s). Each will be billed apart.")
                % {"contract": other.contract, "name": other.contract.customer}
            )
    return supply


def store_supply(new: NewSupply, point: MeteringPoint, *, user: User | None, warnings: list[str]) -> Supply:
    """The supply with its first terms, and no meter yet."""
    contract = new.contract
    _check_supply(new)
    if contract.customer.pk is None:
        store_customer(contract.customer, user=user, warnings=warnings)
        contract.customer_id = contract.customer.pk
    refuse_if_anonymised(contract.customer)
    if contract.pk is None:
        save_contract(contract=contract, user=user)
    lock_contracts([contract.pk])
    if contract.supplies.filter(point=point, voided_on=None).exists():
        raise Refusal(_("This point has already been on contract %(contract)s.") % {"contract": contract}, field="ppg")
    supply = Supply(
        contract=contract,
        point=point,
        operator=new.operator,
        supply_from=new.supply_from,
        billed_through=new.billed_through,
    )
    save_valid(supply, user=user)
    terms = SupplyTerms(supply=supply, valid_from=new.supply_from, **values_of(new.terms))
    store_terms(terms, user=user, warnings=warnings)
    return supply


def _check_supply(new: NewSupply) -> None:
    kind = new.contract.kind
    if kind == Contract.Kind.ACCOUNT_ONLY:
        raise Refusal(_("An account without a contract cannot have points."))
    if kind == Contract.Kind.COMPREHENSIVE and not new.operator:
        raise Refusal(_("A comprehensive contract needs an operator."), field="operator")
    if kind == Contract.Kind.SALE and new.operator:
        raise Refusal(_("A sale contract has no operator."), field="operator")
    if new.billed_through and new.billed_through < new.supply_from:
        raise Refusal(_("This day is before the start of supply."), field="billed_through")


def _known_or_new(point: MeteringPoint, user: User | None, warnings: list[str]) -> MeteringPoint:
    known = MeteringPoint.objects.filter(ppg=point.ppg).first()
    if known is None:
        warnings += _doubts_about_point(point, None)
        save_valid(point, user=user)
        return point
    if point.address != known.address or point.area not in ("", known.area):
        warnings.append(
            _("This point is on record at %(address)s, in area %(area)s, and those details will be kept.")
            % {"address": known.address, "area": known.area}
        )
    return known


def _doubts_about_point(point: MeteringPoint, stored: MeteringPoint | None) -> list[str]:
    doubts = []
    if (not stored or stored.ppg != point.ppg) and ppg_looks_mistyped(point.ppg):
        doubts.append(_("The check digit of point id %(ppg)s is wrong. It may be mistyped.") % {"ppg": point.ppg})
    if (not stored or stored.ppg != point.ppg) and has_wrong_length(point.ppg):
        doubts.append(_("%(ppg)s starts like an id of PSG's, but those have 22 digits.") % {"ppg": point.ppg})
    values = CalorificValue.objects.all()
    if (not stored or stored.area != point.area) and values.exists() and not values.filter(area=point.area).exists():
        doubts.append(_("No calorific value is on record for area %(area)s.") % {"area": point.area})
    return doubts


def change_point(*, point: MeteringPoint, user: User | None, confirmed: bool = False) -> list[Contract]:
    """The area is not dated, so changing it touches every invoice of the point. Returns what to correct."""
    with doubtful_change(confirmed=confirmed) as warnings:
        lock_points([point.pk])
        stored = MeteringPoint.objects.get(pk=point.pk)
        warnings += _doubts_about_point(point, stored)
        save_valid(point, user=user)
        affected = point.supplies.all() if stored.area != point.area else []
        return contracts_to_correct(affected, since=date.min, warnings=warnings)


@transaction.atomic
def delete_supply(*, supply: Supply, user: User | None) -> None:
    """For one entered by mistake and never billed. Its handover is undone, and what served nobody else goes too."""
    supply = locked(supply)
    point, meters = supply.point, {each.meter for each in supply.meter_assignments.select_related("meter")}
    hand_back(supply, user=user)
    delete_unused(supply, user=user)
    for meter in meters:
        if not meter.assignments.exists():
            meter.readings.all().delete()
            meter.hours.all().delete()
            delete_unused(meter, user=user)
    if not point.supplies.exists() and not point.meters.exists():
        delete_unused(point, user=user)

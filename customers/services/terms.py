"""Dated changes of group, capacity and excise use, and consents to an overrun."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from django.contrib.auth.models import User
from django.db.models import Q
from django.utils.translation import gettext as _

from customers import groups
from customers.billed import contracts_to_correct
from customers.changes import delete_unused, doubtful_change, locked, outside_supply, save_valid
from customers.models import Contract, OverrunConsent, Supply, SupplyTerms
from customers.qualification.arithmetic import Demand, fits
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import add_months
from tariffs.models import Issuer

TERMS_FIELDS = ("group", "operator_group", "capacity", "heating_share", "engine_fuel", "protected")


def values_of(terms: SupplyTerms) -> dict[str, object]:
    return {name: getattr(terms, name) for name in TERMS_FIELDS}


def change_terms(*, supply: Supply, terms: SupplyTerms, user: User | None, confirmed: bool = False) -> list[Contract]:
    """Applies unsaved terms from their `valid_from`, replacing those of that very day. Returns what to correct."""
    with doubtful_change(confirmed=confirmed) as warnings:
        supply = locked(supply)
        day = terms.valid_from
        if not supply.supply_from <= day <= (supply.supply_to or day):
            raise outside_supply(supply, field="valid_from")
        in_force = supply.terms.filter(valid_from__lte=day).last()
        if in_force and values_of(in_force) == values_of(terms):
            raise Refusal(_("These terms are already in force on that day."))
        replaced = in_force if in_force and in_force.valid_from == day else None
        changed = SupplyTerms(pk=replaced.pk if replaced else None, supply=supply, valid_from=day, **values_of(terms))
        changed._state.adding = replaced is None
        store_terms(changed, user=user, warnings=warnings)
        if in_force and in_force.capacity != terms.capacity:
            warnings += _second_capacity_change(supply, day)
        if later := supply.terms.filter(valid_from__gt=day).first():
            warnings.append(
                _("These terms will last only until the next ones, which start on %(day)s.")
                % {"day": formatting.day(later.valid_from)}
            )
        return contracts_to_correct([supply], since=day, warnings=warnings)


def store_terms(terms: SupplyTerms, *, user: User | None, warnings: list[str]) -> None:
    supply = terms.supply
    if terms.operator_group and not supply.operator:
        raise Refusal(_("A sale contract has no operator's group."), field="operator_group")
    if terms.engine_fuel and terms.heating_share:
        raise Refusal(_("Engine fuel has its own price, so the share bearing excise must be 0."), field="heating_share")
    warnings += _check_group(terms, "group", supply.contract.seller, groups.SELLING)
    if supply.operator:
        warnings += _check_group(terms, "operator_group", supply.operator, groups.DISTRIBUTING)
    save_valid(terms, user=user)


def _check_group(terms: SupplyTerms, field: str, issuer: Issuer, role: Q) -> Iterator[str]:
    code, known = getattr(terms, field), groups.codes_of(issuer.pk, role)
    facts = {"group": code, "issuer": issuer, "groups": ", ".join(known[:20]) or "—"}
    if code not in known:
        raise Refusal(_("Choose one of the groups of %(issuer)s: %(groups)s.") % facts, field=field)
    group = groups.groups_on(issuer.pk, role, terms.valid_from).get(code)
    if group is None:
        return
    if not fits(group, Demand(group.prepaid, terms.capacity, None)):
        yield _("The ordered capacity is outside the bounds of group %(group)s.") % facts
    elif role is groups.DISTRIBUTING and group.distribution_capacity and not terms.capacity:
        yield _("Group %(group)s charges for capacity, and cannot be billed until one is entered.") % facts


def _second_capacity_change(supply: Supply, day: date) -> list[str]:
    changes = [new.valid_from for old, new in pairwise(supply.terms.all()) if old.capacity != new.capacity]
    if day not in changes:
        return []
    return [
        _("The capacity also changes on %(day)s. A changed capacity should stay for at least 12 months.")
        % {"day": formatting.day(other)}
        for other in changes
        if other != day and max(other, day) < add_months(min(other, day), 12)
    ]


def cancel_terms(*, terms: SupplyTerms, user: User | None, confirmed: bool = False) -> list[Contract]:
    """The terms before these then go on."""
    with doubtful_change(confirmed=confirmed) as warnings:
        supply = locked(terms.supply)
        if not supply.terms.filter(valid_from__lt=terms.valid_from).exists():
            raise Refusal(_("A supply's first terms can be changed, but not cancelled."))
        delete_unused(SupplyTerms.objects.get(pk=terms.pk), user=user)
        return contracts_to_correct([supply], since=terms.valid_from, warnings=warnings)


def consent_to_overrun(
    *, supply: Supply, first_day: date, last_day: date, note: str = "", user: User | None, confirmed: bool = False
) -> list[Contract]:
    with doubtful_change(confirmed=confirmed) as warnings:
        supply = locked(supply)
        if not supply.supply_from <= first_day <= (supply.supply_to or first_day):
            raise outside_supply(supply, field="first_day")
        if last_day < first_day:
            raise Refusal(_("The end is before the start."), field="last_day")
        if not supply.terms.filter(capacity__isnull=False).exists():
            raise Refusal(_("This point has no ordered capacity to overrun."))
        save_valid(OverrunConsent(supply=supply, first_day=first_day, last_day=last_day, note=note), user=user)
        return contracts_to_correct([supply], since=first_day, warnings=warnings)


def withdraw_consent(*, consent: OverrunConsent, user: User | None, confirmed: bool = False) -> list[Contract]:
    with doubtful_change(confirmed=confirmed) as warnings:
        supply = locked(consent.supply)
        delete_unused(OverrunConsent.objects.get(pk=consent.pk), user=user)
        return contracts_to_correct([supply], since=consent.first_day, warnings=warnings)

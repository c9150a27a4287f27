"""Agreements and series values. A change returns the contracts that it leaves to correct."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta
from decimal import Decimal

from django.contrib.auth.models import User
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from customers.agreements import series
from customers.agreements.models import PLAUSIBLE_VALUE, Agreement, SeriesValue, implausible
from customers.billed import contracts_to_correct
from customers.changes import delete_unused, doubtful_change, save_valid
from customers.locks import lock_contracts
from customers.models import Contract, Customer, Supply
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import DAY

FIGURES = ("price", "index", "margin", "plain_mean", "monthly_fee", "tariff_share")
NOTICE = timedelta(days=60)


def check_agreement(agreement: Agreement, *, others: Iterable[Agreement], known: Collection[str]) -> None:
    """What the record cannot tell alone. `others` are the contract's agreements, and `known` the series' names."""
    if unknown := [name for name in agreement.series if name not in known]:
        message = _("There is no series “%(name)s”. Load its values first. On record: %(known)s.")
        raise Refusal(message % {"name": unknown[0], "known": ", ".join(list(known)[:20]) or "—"}, field="index")
    if agreement.tariff_share is not None and agreement.contract.customer.kind == Customer.Kind.HOUSEHOLD:
        raise Refusal(_("A household has no protected share."), field="tariff_share")
    for other in others:
        if other.supply_id == agreement.supply_id and other.days.overlap(agreement.days):
            message = _("It overlaps the agreement of %(day)s (%(price)s). End that one first.")
            raise Refusal(message % {"day": formatting.day(other.valid_from), "price": other}, field="valid_from")


def first_changed_day(new: Agreement, old: Agreement | None) -> date:
    if old is None:
        return new.valid_from
    if any(getattr(new, name) != getattr(old, name) for name in (*FIGURES, "valid_from", "supply_id")):
        return min(new.valid_from, old.valid_from)
    return date.max if new.valid_to == old.valid_to else min(new.days.last, old.days.last) + DAY


def _supplies(*agreements: Agreement) -> QuerySet[Supply]:
    own = Supply.objects.filter(contract=agreements[0].contract_id).select_related("contract")
    named = [each.supply_id for each in agreements]
    return own if None in named else own.filter(pk__in=filter(None, named))


def save_agreement(*, agreement: Agreement, user: User | None, confirmed: bool = False) -> list[Contract]:
    with doubtful_change(confirmed=confirmed) as warnings:
        lock_contracts([agreement.contract_id])
        stored = {each.pk: each for each in Agreement.objects.filter(contract=agreement.contract_id)}
        old = stored.pop(agreement.pk, None)
        agreement.index = "+".join(agreement.series)
        check_agreement(agreement, others=stored.values(), known=series.names())
        supplies = _supplies(agreement, old or agreement)
        to_correct = contracts_to_correct(supplies, since=first_changed_day(agreement, old), warnings=warnings)
        if confirmed or not warnings:
            save_valid(agreement, user=user)
    return to_correct


def delete_agreement(*, agreement: Agreement, user: User | None, confirmed: bool = False) -> list[Contract]:
    with doubtful_change(confirmed=confirmed) as warnings:
        lock_contracts([agreement.contract_id])
        to_correct = contracts_to_correct(_supplies(agreement), since=agreement.valid_from, warnings=warnings)
        if confirmed or not warnings:
            delete_unused(agreement, user=user)
    return to_correct


def value_fault(name: str, value: Decimal) -> tuple[str, str] | None:
    """The cause and its field."""
    if "+" in name:
        return _("A series' name cannot have a + in it."), "index"
    return (message, "value") if (message := implausible(value, PLAUSIBLE_VALUE)) else None


def set_value(
    *, index: str, delivery: tuple[date, int], value: Decimal | None, user: User | None, confirmed: bool = False
) -> list[Contract]:
    """No value deletes the one on record."""
    if fault := value_fault(index, value or Decimal(0)):
        raise Refusal(fault[0], field=fault[1])
    key = {"name": index, "first_day": delivery[0], "span": delivery[1]}
    with doubtful_change(confirmed=confirmed) as warnings:
        record = SeriesValue.objects.filter(**key).first() or SeriesValue(**key)
        if record.value == value:
            return []
        using = Agreement.objects.filter(index__contains=index, valid_from__lte=record.days.last)
        using = using.filter(Q(valid_to=None) | Q(valid_to__gte=record.first_day))
        supplies = [supply for each in using if index in each.series for supply in _supplies(each)]
        to_correct = contracts_to_correct(supplies, since=record.first_day, warnings=warnings)
        if value is None:
            delete_unused(record, user=user)
        else:
            record.value = value
            save_valid(record, user=user)
    return to_correct


def ending(today: date) -> QuerySet[Agreement]:
    """Those that end within the notice while supply goes on, and have no next one."""
    later = Agreement.objects.filter(contract=OuterRef("contract"), valid_from__gt=OuterRef("valid_to"))
    later = later.filter(Q(supply=None) | Q(supply=OuterRef("supply")))
    supplied = Supply.objects.filter(Q(supply_to=None) | Q(supply_to__gt=OuterRef("valid_to")))
    going_on = Exists(supplied.filter(contract=OuterRef("contract")))
    return Agreement.objects.filter(going_on, ~Exists(later), valid_to__range=(today, today + NOTICE))

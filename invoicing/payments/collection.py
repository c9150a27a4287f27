"""Instalment plans, deferrals and stops: what keeps reminders and suspension from a debtor."""

from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common.errors import Refusal
from gasbilling.common.money import ZERO, round_money
from gasbilling.common.periods import DAY, add_months
from invoicing.ledger.models import OpenItem
from invoicing.ledger.selectors import settlements
from invoicing.payments.interest import last_day_to_pay
from invoicing.payments.models import Plan, Stop

SUPPORT_TERM = timedelta(days=21)


class PlanStanding(NamedTuple):
    plan: Plan
    instalments: list[tuple[date, Decimal]]
    left: Decimal
    # What should have been paid by now, and is not.
    behind: Decimal


def running_plans(today: date, contract_ids: Collection[int] | None = None) -> list[PlanStanding]:
    """Those that are neither ended nor paid off."""
    covered = Plan.debts.through.objects.filter(plan=OuterRef(OuterRef("pk"))).values("entry")
    items = OpenItem.objects.filter(contract=OuterRef("contract"), entry__in=covered).values("contract")
    plans = Plan.objects.filter(ended_on=None).annotate(left=Subquery(items.annotate(n=Sum("remaining")).values("n")))
    found = []
    for plan in (plans if contract_ids is None else plans.filter(contract__in=contract_ids)).filter(left__gt=0):
        instalments = [(date.fromisoformat(day), Decimal(amount)) for day, amount in plan.instalments]
        to_come = sum((amount for day, amount in instalments if last_day_to_pay(day) >= today), ZERO)
        found.append(PlanStanding(plan, instalments, plan.left, max(plan.left - to_come, ZERO)))
    return found


def stops_on(day: date) -> QuerySet[Stop]:
    return Stop.objects.filter(Q(last_day=None) | Q(last_day__gte=day), first_day__lte=day)


def stopped(contract_ids: Collection[int], day: date) -> dict[int, str]:
    """The contracts that may not be dunned on the day, each with the ground."""
    kept = [each.plan.contract_id for each in running_plans(day, contract_ids) if not each.behind]
    grounds = dict.fromkeys(kept, _("an instalment plan that is being kept"))
    return grounds | {s.contract_id: s.get_ground_display() for s in stops_on(day).filter(contract__in=contract_ids)}


def refuse_if_stopped(contract_id: int, day: date) -> None:
    if ground := stopped([contract_id], day).get(contract_id):
        raise Refusal(_("Collection is stopped on this contract: %(ground)s.") % {"ground": ground})


@transaction.atomic
def agree_plan(*, contract: Contract, count: int, first_due: date, reason: str, today: date, user: User | None) -> Plan:
    """Spreads all that is owed now over monthly instalments, in place of any earlier plan. Interest still runs."""
    lock_contracts([contract.pk])
    debts = [debt for debt in settlements([contract.pk])[contract.pk].open_debts if not debt.awaits_invoice]
    if not debts:
        raise Refusal(_("Nothing is owed on this contract."))
    if first_due < today:
        raise Refusal(_("That day has passed."), field="first_due")
    total = sum((debt.remaining for debt in debts), ZERO)
    sums = [round_money(total * n / count) for n in range(count + 1)]
    instalments = [[str(add_months(first_due, n)), str(sums[n + 1] - sums[n])] for n in range(count)]
    end_plan(contract=contract, today=today)
    plan = Plan.objects.create(
        contract=contract, instalments=instalments, reason=reason, agreed_on=today, created_by=user
    )
    plan.debts.set([debt.entry for debt in debts])
    return plan


def end_plan(*, contract: Contract, today: date) -> None:
    contract.plans.filter(ended_on=None).update(ended_on=today)


@transaction.atomic
def stop_collection(
    *, contract: Contract, ground: str, first_day: date, last_day: date | None = None, note: str = "", user: User | None
) -> Stop:
    """One for the support programme lasts until it is lifted, even if the answer is late."""
    lock_contracts([contract.pk])
    if last_day and last_day < first_day:
        raise Refusal(_("The end is before the start."), field="last_day")
    days = {"first_day": first_day, "last_day": last_day}
    return Stop.objects.create(contract=contract, ground=ground, note=note, created_by=user, **days)


def lift_stop(*, stop: Stop, today: date) -> None:
    Stop.objects.filter(pk=stop.pk).exclude(last_day__lt=today).update(last_day=today - DAY)


def answer_by(stop: Stop) -> date | None:
    return stop.first_day + SUPPORT_TERM if stop.ground == Stop.Ground.SUPPORT else None

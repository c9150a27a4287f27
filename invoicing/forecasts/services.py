"""Issuing, revising and cancelling schedules."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.db_bulk import insert_rows
from gasbilling.common.errors import Refusal
from gasbilling.common.money import plain
from invoicing.documents import hooks
from invoicing.documents.numbering import lock_sellers, take_numbers
from invoicing.documents.parties import heading_of
from invoicing.forecasts.models import OPEN, Assumption, Batch, Instalment, Schedule
from invoicing.forecasts.planning import Plan, Request, plan_schedule, revisable
from invoicing.ledger.selectors import usable_balances
from invoicing.rating.forecast import DECLARED, Wish
from invoicing.rating.lines import Line

SERIES = "PRO"
_METHOD_NAMES = {
    "year_before": "zużycie w tym samym okresie rok wcześniej",
    "daily_mean": "średnie zużycie dobowe w zmierzonym okresie",
    DECLARED: "zużycie podane przez odbiorcę",
}


@transaction.atomic
def issue_schedule(*, contract: Contract, request: Request, today: date, user: User | None) -> Schedule:
    """A request that `replaces` a schedule takes over its instalments that are not yet near their due date."""
    lock_contracts([contract.pk])
    return store([plan_schedule(contract=contract, request=request, today=today)], today=today, user=user)[0]


def revision_of(schedule: Schedule, *, reason: str, wish: Wish | None = None) -> Request:
    """Without a new wish, what the customer said before still counts."""
    wish = wish or Wish(schedule.annual_volume, schedule.change_percent)
    return Request(schedule.frequency, wish=wish, reason=reason, replaces=schedule)


@transaction.atomic
def cancel_schedule(*, schedule: Schedule, today: date) -> int:
    """Withdraws the open instalments. What was paid towards them stays on the account."""
    lock_contracts([schedule.contract_id])
    if withdrawn := schedule.instalments.filter(OPEN).update(withdrawn_on=today):
        return withdrawn
    raise Refusal(_("This schedule has no open instalments."))


def store(plans: Sequence[Plan], *, today: date, user: User | None, batch: Batch | None = None) -> list[Schedule]:
    """The caller made the plans in this transaction, with their contracts locked."""
    sellers = Counter(plan.contract.seller_id for plan in plans)
    lock_sellers(sellers)
    numbers = {
        pk: iter(take_numbers(seller_id=pk, series=SERIES, how_many=n, today=today)) for pk, n in sellers.items()
    }
    common = {"issue_date": today, "created_by": user, "batch": batch}
    schedules = [_schedule(plan, **next(numbers[plan.contract.seller_id])._asdict(), **common) for plan in plans]
    revisable([each.replaces_id for each in schedules if each.replaces_id], today).update(withdrawn_on=today)
    _deduct_overpayments(schedules)
    Schedule.objects.bulk_create(schedules)
    stored = list(zip(plans, schedules, strict=True))
    hooks.post_letters([hooks.Outgoing(p.contract, "forecast", s.pk, "Prognoza opłat", s.number) for p, s in stored])
    insert_rows(
        Instalment,
        ("schedule", "contract", "position", "first_day", "last_day", "due_date", "volume", "energy", "amount"),
        (
            (schedule.pk, schedule.contract_id, position, *term.period, term.due_date, *figures)
            for plan, schedule in stored
            for position, (term, *figures) in enumerate(plan.instalments, 1)
        ),
    )
    distinct = {each.digest: each for plan in plans for each in plan.assumptions}
    Assumption.objects.bulk_create([distinct[digest] for digest in sorted(distinct)], ignore_conflicts=True)
    links = {(schedule.pk, each.digest) for plan, schedule in stored for each in plan.assumptions}
    insert_rows(Schedule.assumptions.through, ("schedule", "assumption"), links)
    return schedules


def _deduct_overpayments(schedules: Sequence[Schedule]) -> None:
    """What the account holds beyond its open instalments lowers the first slips."""
    held = usable_balances([each.contract_id for each in schedules])
    waiting = Instalment.objects.filter(OPEN, contract__in=[pk for pk, total in held.items() if total < 0])
    spoken_for = dict(waiting.values_list("contract").annotate(Sum("amount")))
    for schedule in schedules:
        if (credit := -held[schedule.contract_id] - spoken_for.get(schedule.contract_id, 0)) > 0:
            schedule.content["overpayment"] = str(min(credit, schedule.total))


def _schedule(plan: Plan, **fields: Any) -> Schedule:
    contract, request = plan.contract, plan.request
    return Schedule(
        **fields,
        **request.wish._asdict(),
        seller_id=contract.seller_id,
        contract_id=contract.pk,
        buyer_name=contract.customer.name,
        first_day=plan.instalments[0].term.period.first,
        last_day=plan.instalments[-1].term.period.last,
        total=plan.total,
        frequency=request.frequency,
        reason=request.reason,
        replaces=request.replaces,
        content={
            "heading": heading_of(contract).to_json(),
            "remarks": _remarks(plan),
            "lines": _summed(plan.lines),
        },
    )


def _remarks(plan: Plan) -> list[tuple[str, str]]:
    wish = plan.request.wish
    remarks = [("Punkt poboru", point) for point in plan.points]
    remarks.append(("Podstawa prognozy", "; ".join(text for key, text in _METHOD_NAMES.items() if key in plan.methods)))
    if wish.annual_volume is not None:
        remarks.append(("Zgłoszone zużycie roczne", f"{formatting.number(wish.annual_volume)} m³"))
    elif wish.change_percent:
        remarks.append(("Zgłoszona zmiana zużycia", f"{wish.change_percent:+}%"))
    if plan.factors:
        factors = "; ".join(formatting.number(factor, 3) for factor in sorted(plan.factors))
        remarks.append(("Współczynnik konwersji", f"{factors} kWh/m³ (ostatni znany)"))
    if plan.request.replaces:
        remarks.append(("Zastępuje harmonogram", plan.request.replaces.number))
    if plan.request.reason:
        remarks.append(("Przyczyna zmiany", plan.request.reason))
    return remarks


def _summed(lines: Sequence[Line]) -> list[list[Any]]:
    """Name, unit, unit price, VAT rate, quantity and net, over all the instalments."""
    alike: dict[tuple[str, str, Decimal, int], list[Line]] = defaultdict(list)
    for line in lines:
        alike[line.name, line.unit, line.unit_price, line.vat_rate].append(line)
    return [
        [name, unit, plain(price), vat_rate, plain(sum(x.quantity for x in same)), str(sum(x.net for x in same))]
        for (name, unit, price, vat_rate), same in alike.items()
    ]

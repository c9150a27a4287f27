"""The periodic invoice replaces the instalments of its days. The public functions are hooks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Max, OuterRef, Q, Subquery

from customers.models import Supply
from gasbilling.common.money import ZERO
from gasbilling.common.periods import Period
from invoicing.documents import frozen
from invoicing.documents.drafts import Draft
from invoicing.forecasts.models import OPEN, Instalment, instalment_number
from invoicing.models import Invoice


class _Open(NamedTuple):
    number: str
    period: Period
    due_date: date
    amount: Decimal

    @property
    def middle(self) -> date:
        return self.period.first + (self.period.last - self.period.first) // 2


def list_instalments(drafts: Sequence[Draft], today: date) -> None:
    """One query where no contract has forecasts, and two where any has."""
    periodic = {draft.contract.pk: draft for draft in drafts if draft.purpose == Invoice.Purpose.PERIODIC}
    waiting: dict[int, list[_Open]] = defaultdict(list)
    rows = Instalment.objects.filter(OPEN, contract__in=periodic).order_by("contract_id", "due_date")
    columns = ("contract", "schedule__number", "position", "first_day", "last_day", "due_date", "amount")
    for contract_id, number, position, first, last, due_date, amount in rows.values_list(*columns):
        waiting[contract_id].append(_Open(instalment_number(number, position), Period(first, last), due_date, amount))
    ends = _ends_of_supply(list(waiting))
    for contract_id, instalments in waiting.items():
        draft = periodic[contract_id]
        is_final = ends.get(contract_id, date.max) <= draft.period.last
        draft.instalments = list(_replaced(draft, instalments, today, is_final=is_final))


def _ends_of_supply(contract_ids: list[int]) -> dict[int, date]:
    """Of the contracts whose every supply has an end."""
    running = Supply.objects.filter(contract__in=contract_ids, supply_to=None).values("contract")
    ended = Supply.objects.filter(~Q(contract__in=running), contract__in=contract_ids)
    return dict(ended.values_list("contract").annotate(Max("supply_to")))


def _replaced(draft: Draft, instalments: list[_Open], today: date, *, is_final: bool) -> Iterator[frozen.Instalment]:
    """The account's credit pays the instalments in order. The list is always the earliest of them."""
    credit, uncovered = max(-draft.carried_balance, ZERO), draft.gross
    for each in instalments:
        paid = min(credit, each.amount)
        # The invoice takes the whole credit, so an instalment paid since the reading must not look unpaid later.
        is_used_up = each.period.first <= today and paid == each.amount and uncovered > 0
        if not (is_final or each.middle <= draft.period.last or is_used_up):
            return
        credit, uncovered = credit - paid, uncovered - paid
        yield frozen.Instalment(each.number, each.due_date, each.amount, paid)


def close_instalments(issued: Sequence[tuple[Draft, Invoice]]) -> None:
    """Marks what each invoice listed. A full reversal opens them again, for the invoice that takes its place."""
    settling = [invoice.pk for draft, invoice in issued if draft.instalments]
    if settling:
        own = Invoice.objects.filter(pk__in=settling, contract=OuterRef("contract"))
        last_due = {
            invoice.contract_id: draft.instalments[-1].due_date for draft, invoice in issued if draft.instalments
        }
        waiting = Instalment.objects.filter(OPEN, contract__in=last_due).values_list("pk", "contract", "due_date")
        listed = [pk for pk, contract_id, due_date in waiting if due_date <= last_due[contract_id]]
        Instalment.objects.filter(pk__in=listed).update(settled_by=Subquery(own.values("pk")))
    for _draft, invoice in issued:
        if invoice.purpose == Invoice.Purpose.REVERSAL:
            reopened = Instalment.objects.filter(contract=invoice.contract_id, settled_by=invoice.corrects_id)
            taken = Instalment.objects.filter(OPEN, contract=invoice.contract_id).values_list("due_date", flat=True)
            # A newer schedule keeps its days.
            reopened.filter(due_date__in=list(taken)).update(settled_by=None, withdrawn_on=invoice.issue_date)
            reopened.update(settled_by=None)


def withdraw_instalments(contract_id: int, today: date) -> None:
    Instalment.objects.filter(OPEN, contract=contract_id).update(withdrawn_on=today)

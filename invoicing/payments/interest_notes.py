"""Interest notes. Each debt remembers the last day charged for, so no day is charged twice."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Max, OuterRef, Q, Subquery, Sum
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Contract, Customer
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.money import ZERO
from gasbilling.common.periods import DAY, Period
from invoicing.documents import wording
from invoicing.documents.notes import NoteDraft, NoteRow, issue_notes
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import entries_of_kinds, settlements
from invoicing.ledger.settlement import Debt
from invoicing.models import Note
from invoicing.payments.interest import Accrual, Rate, UnknownRate, accrue, delay
from invoicing.payments.letters import debt_name
from invoicing.payments.models import Claim, InterestOwed, InterestRate

# Interest bears no interest (Civil Code art. 482), and a refund is not a bill.
_BEARING = (Entry.Kind.INVOICE, Entry.Kind.CORRECTION, Entry.Kind.NOTE, Entry.Kind.OPENING)
# A public health-care body pays 8 points over the reference rate, where other businesses pay 10.
_HEALTH_CARE_RELIEF = 2
_GROUNDS = {
    InterestRate.Kind.CIVIL: "odsetki ustawowe za opóźnienie (art. 481 Kodeksu cywilnego)",
    InterestRate.Kind.COMMERCIAL: (
        "odsetki ustawowe za opóźnienie w transakcjach handlowych (art. 7 ustawy o przeciwdziałaniu nadmiernym "
        "opóźnieniom w transakcjach handlowych)"
    ),
}


class Item(NamedTuple):
    debt: Debt
    accrual: Accrual


@dataclass
class InterestDue:
    contract: Contract
    items: list[Item]
    # Why it cannot be worked out.
    problem: str = ""

    @property
    def total(self) -> Decimal:
        return sum((item.accrual.interest for item in self.items), ZERO)

    @property
    def rate_kind(self) -> InterestRate.Kind:
        is_business = self.contract.customer.kind == Customer.Kind.BUSINESS
        return InterestRate.Kind.COMMERCIAL if is_business else InterestRate.Kind.CIVIL


def late_payers(*, due_since: date, today: date, among: Collection[int] | None = None) -> list[int]:
    """Contracts that owed anything on the day when one of their debts fell due: all that can owe interest."""
    posted = Entry.objects.filter(contract=OuterRef("contract"), day__lte=OuterRef("due_date"))
    owed_then = Subquery(posted.values("contract").annotate(balance=Sum("amount")).values("balance"))
    bearing = Entry.objects.filter(kind__in=_BEARING) if among is None else entries_of_kinds(among, _BEARING)
    debts = bearing.filter(amount__gt=0)
    late = debts.filter(due_date__gte=due_since, due_date__lt=today).alias(owed=owed_then).filter(owed__gt=0)
    # Such a debt, an opening balance for one, was overdue from the start.
    late_at_once = debts.filter(Q(due_date=None) | Q(due_date__lt=F("day")), day__gte=due_since)
    return sorted({*late.values_list("contract", flat=True), *late_at_once.values_list("contract", flat=True)})


class RateTable:
    def __init__(self) -> None:
        self._rates: dict[str, list[Rate]] = {kind: [] for kind in InterestRate.Kind}
        for rate in InterestRate.objects.order_by("valid_from"):
            self._rates[rate.kind].append(Rate(rate.valid_from, rate.percent))

    def of(self, due: InterestDue) -> list[Rate]:
        relief = _HEALTH_CARE_RELIEF if due.contract.customer.public_health_body else 0
        return [rate._replace(percent=rate.percent - relief) for rate in self._rates[due.rate_kind]]


def interest_due(contract_ids: Collection[int], *, today: date, on_unpaid: bool) -> list[InterestDue]:
    """What no note has charged yet. Without `on_unpaid`, a debt waits until it is paid in full. Pass a chunk."""
    rates = RateTable()
    claims = Claim.objects.filter(note__contract__in=contract_ids, note__cancelled_by=None)
    charged = dict(claims.values_list("debt").annotate(Max("interest_through")))
    contracts = Contract.objects.select_related("customer", "seller").in_bulk(contract_ids)
    found = []
    for contract_id, account in settlements(contracts, on=today).items():
        due = InterestDue(contracts[contract_id], [])
        try:
            for debt in account.debts:
                is_given_up = any(part.credit.kind == Entry.Kind.WRITE_OFF for part in debt.paid_by)
                if debt.origin.kind in _BEARING and (on_unpaid or not debt.remaining) and not is_given_up:
                    last = charged.get(debt.entry.pk)
                    due.items += items_of(debt, Period(last + DAY if last else date.min, today), rates.of(due))
        except UnknownRate as unknown:
            due.items, due.problem = [], str(unknown)
        found.append(due)
    return found


def items_of(debt: Debt, days: Period, rates: list[Rate]) -> list[Item]:
    """The interest that a debt bears on these days."""
    late = None if debt.awaits_invoice else delay(due=debt.due_date, until=days.last)
    if not late:
        return []
    if debt.moved_from:
        # The days before the move count on the contract that it came from.
        days = Period(max(days.first, debt.entry.day + DAY), days.last)
    items = [
        Item(debt, accrual)
        for period, principal in _outstanding(debt, Period(max(late.first, days.first), days.last))
        for accrual in accrue(principal=principal, period=period, rates=rates)
    ]
    return items if any(item.accrual.interest for item in items) else []


def _outstanding(debt: Debt, days: Period) -> Iterator[tuple[Period, Decimal]]:
    """What was unpaid on each stretch of the days, of what was finally owed. A payment lowers it from the day after."""
    principal, first = debt.owed, days.first
    payments = sorted((part.credit.day, part.amount) for part in debt.paid_by if part not in debt.lowered_by)
    for day, amount in [*(payment for payment in payments if payment[0] < days.last), (days.last, ZERO)]:
        if principal > 0 and day >= first:
            yield Period(first, day), principal
            first = day + DAY
        principal -= amount


@transaction.atomic
def issue_interest_notes(
    *, contract_ids: Collection[int], on_unpaid: bool, today: date, user: User | None
) -> list[Note]:
    """A note for each of the contracts that owes any interest."""
    lock_contracts(contract_ids)
    owed = interest_due(contract_ids, today=today, on_unpaid=on_unpaid)
    if unknown := next((each for each in owed if each.problem), None):
        raise UnknownRate(f"{unknown.contract}: {unknown.problem}")
    owed = [each for each in owed if each.total]
    if not owed:
        raise Refusal(_("There is no interest that has not been charged already."))
    return charge(owed, today=today, user=user)


def charge(owed: Sequence[InterestDue], *, today: date, user: User | None, remark: str = "") -> list[Note]:
    """The caller has locked the contracts."""
    notes = issue_notes([_draft(each, today, remark) for each in owed], today=today, user=user)
    claims: dict[tuple[int, int], Claim] = {}
    for note, due in zip(notes, owed, strict=True):
        for debt, (period, _principal, _percent) in due.items:
            blank = Claim(note=note, debt=debt.entry, interest_from=period.first)
            claims.setdefault((note.pk, debt.entry.pk), blank).interest_through = period.last
    Claim.objects.bulk_create(claims.values())
    InterestOwed.objects.filter(contract__in=[note.contract_id for note in notes]).delete()
    return notes


def _draft(due: InterestDue, today: date, remark: str) -> NoteDraft:
    paragraphs = wording.paragraphs(wording.text_of("interest"), {"podstawa": _GROUNDS[due.rate_kind]})
    if remark:
        paragraphs.append(remark)
    elif any(item.debt.remaining for item in due.items):
        paragraphs.append(
            f"Od należności jeszcze niezapłaconych odsetki naliczono do {formatting.day(today)} włącznie."
        )
    return NoteDraft(
        contract=due.contract,
        kind=Note.Kind.INTEREST,
        title="Odsetki za opóźnienie w zapłacie",
        rows=[_row(item) for item in due.items],
        paragraphs=paragraphs,
        due_date=today + timedelta(days=due.contract.payment_days),
    )


def _row(item: Item) -> NoteRow:
    period, principal, percent = item.accrual
    days = "1 dzień" if period.days == 1 else f"{period.days} dni"
    return NoteRow(
        f"{debt_name(item.debt)}, termin płatności {formatting.day(item.debt.due_date)}",
        f"{period}: {formatting.zloty(principal)} × {formatting.amount(percent)}% × {days} / 365",
        item.accrual.interest,
    )

"""Reminders, and the written notice that must come before supply is suspended for debt."""

from collections.abc import Collection
from datetime import date, timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Complaint, Contract, Supply
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from invoicing.documents import wording
from invoicing.documents.notes import NoteDraft, NoteRow, issue_notes
from invoicing.ledger.former import is_number
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import settlements
from invoicing.ledger.settlement import Debt, Settlement
from invoicing.models import Note, Registration
from invoicing.payments.arrears import days_overdue, overdue_debts
from invoicing.payments.collection import refuse_if_stopped, stopped
from invoicing.payments.interest import last_day_to_pay
from invoicing.payments.models import Claim, NoticeReceipt

REMINDER_TERM = timedelta(days=7)
_NAMES = {
    Entry.Kind.OPENING: "Saldo początkowe",
    Entry.Kind.INVOICE: "Faktura",
    Entry.Kind.CORRECTION: "Faktura korygująca",
    Entry.Kind.NOTE: "Nota",
    Entry.Kind.INTEREST: "Nota odsetkowa",
    Entry.Kind.REFUND: "Zwrot",
}


def debt_name(debt: Debt) -> str:
    entry = debt.origin
    name = _NAMES.get(Entry.Kind(entry.kind), "Należność")
    if entry.kind == Entry.Kind.OPENING and is_number(entry.description):
        return f"Dokument {entry.description}"
    return f"{name} {entry.document}" if entry.document else f"{name} z {formatting.day(entry.day)}"


def justifies_suspension(debt: Debt) -> bool:
    """Supply may be stopped over gas and services, not over interest or a refund paid in error."""
    return debt.justifies_suspension


def live_supplies(contract_ids: Collection[int], today: date) -> QuerySet[Supply]:
    supplies = Supply.objects.filter(Q(supply_to=None) | Q(supply_to__gte=today), supply_from__lte=today)
    return supplies.filter(contract__in=contract_ids).select_related("point").order_by("pk")


def with_open_complaint(contract_ids: Collection[int]) -> set[int]:
    return set(Complaint.objects.filter(contract__in=contract_ids, answered_on=None).values_list("contract", flat=True))


def last_sent(contract_ids: Collection[int], kind: str) -> dict[int, date]:
    notes = Note.objects.filter(contract__in=contract_ids, kind=kind)
    return dict(notes.values_list("contract").annotate(Max("issue_date")))


def _is_called_for(kind: str, account: Settlement, points: list[str], today: date) -> bool:
    debts = overdue_debts(account, today)
    return bool(debts) if kind == Note.Kind.REMINDER else bool(points) and any(map(justifies_suspension, debts))


@transaction.atomic
def issue_letters(*, kind: Note.Kind, contract_ids: Collection[int], today: date, user: User | None) -> list[Note]:
    """A reminder or a notice for each of the contracts that is still overdue and has had none today."""
    lock_contracts(contract_ids)
    if len(contract_ids) == 1:
        refuse_if_stopped(next(iter(contract_ids)), today)
    contract_ids = {*contract_ids} - stopped(contract_ids, today).keys()
    sent = last_sent(contract_ids, kind)
    contracts = Contract.objects.select_related("customer", "seller").in_bulk(contract_ids)
    points: dict[int, list[str]] = {contract_id: [] for contract_id in contracts}
    for supply in live_supplies(contracts, today):
        points[supply.contract_id].append(f"{supply.point.ppg} ({supply.point.address})")
    accounts = {
        contract_id: account
        for contract_id, account in settlements(sorted(contracts), on=today).items()
        if sent.get(contract_id) != today and _is_called_for(kind, account, points[contract_id], today)
    }
    if not accounts:
        raise Refusal(_nothing_to_issue(kind, sent_today=today in sent.values()))
    text = wording.text_of(kind)
    drafts = [
        _reminder(contracts[pk], account, today, text)
        if kind == Note.Kind.REMINDER
        else _notice(contracts[pk], account, points[pk], today, text)
        for pk, account in accounts.items()
    ]
    notes = issue_notes(_with_ksef_numbers(drafts), today=today, user=user)
    Claim.objects.bulk_create(
        Claim(note=note, debt=debt.entry) for note in notes for debt in overdue_debts(accounts[note.contract_id], today)
    )
    return notes


def _with_ksef_numbers(drafts: list[NoteDraft]) -> list[NoteDraft]:
    """From 2027 a business quotes them in its transfer."""
    businesses = [draft.contract.pk for draft in drafts if draft.contract.customer.nip]
    numbered = Registration.objects.filter(invoice__contract__in=businesses).exclude(ksef_number="")
    numbers = {f" {number}": own for number, own in numbered.values_list("invoice__number", "ksef_number")}

    def marked(row: NoteRow) -> NoteRow:
        number = numbers.get(row.label.removeprefix("Faktura").removeprefix(" korygująca"))
        return row._replace(calculation=f"{row.calculation}, numer KSeF {number}") if number else row

    return [draft._replace(rows=[marked(row) for row in draft.rows]) for draft in drafts]


def _nothing_to_issue(kind: str, *, sent_today: bool) -> str:
    if sent_today:
        return _("Such a letter has already been issued today.")
    if kind == Note.Kind.NOTICE:
        return _("A notice needs an overdue debt for gas or services, and a point that is still supplied.")
    return _("Nothing is overdue.")


def _row(debt: Debt, today: date) -> NoteRow:
    days = days_overdue(debt, today)
    facts = [f"termin płatności {formatting.day(debt.due_date)}"]
    facts.append("należność bieżąca" if not days else "1 dzień opóźnienia" if days == 1 else f"{days} dni opóźnienia")
    if debt.lowered_by:
        facts.append(f"po korekcie {formatting.zloty(debt.owed)}")
    if paid := debt.owed - debt.remaining:
        facts.append(f"rozliczono {formatting.zloty(paid)} z {formatting.zloty(debt.owed)}")
    return NoteRow(debt_name(debt), ", ".join(facts), debt.remaining)


def _reminder(contract: Contract, account: Settlement, today: date, text: str) -> NoteDraft:
    due_date = last_day_to_pay(today + REMINDER_TERM)
    return NoteDraft(
        contract=contract,
        kind=Note.Kind.REMINDER,
        title="Przypomnienie o zaległych płatnościach",
        rows=[_row(debt, today) for debt in overdue_debts(account, today)],
        paragraphs=wording.paragraphs(text, {"dzień": formatting.day(today), "termin": formatting.day(due_date)}),
        due_date=due_date,
    )


def _notice(contract: Contract, account: Settlement, points: list[str], today: date, text: str) -> NoteDraft:
    # The term runs from the day of receipt, so the letter can print no date for it.
    debts = [debt for debt in account.open_debts if not debt.awaits_invoice]
    return NoteDraft(
        contract=contract,
        kind=Note.Kind.NOTICE,
        title="Powiadomienie o zamiarze wstrzymania dostarczania paliwa gazowego",
        rows=[_row(debt, today) for debt in sorted(debts, key=lambda debt: debt.due_date)],
        paragraphs=wording.paragraphs(text, {"punkty": "; ".join(points)}),
    )


@transaction.atomic
def record_receipt(*, notice: Note, received_on: date, today: date) -> None:
    if not notice.issue_date <= received_on <= today:
        raise Refusal(_("Enter a day between the notice's date and today."), field="received_on")
    NoticeReceipt.objects.update_or_create(note=notice, defaults={"received_on": received_on})

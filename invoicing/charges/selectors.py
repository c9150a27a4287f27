from datetime import date
from typing import Any

from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Subquery, Sum, Value, When

from customers.models import Complaint, Suspension
from invoicing.charges.models import Bonus, Fee, Interruption, TopUp
from invoicing.ledger.models import Entry
from invoicing.models import Invoice, InvoiceLine, Note
from invoicing.rating.deadlines import ANSWER_TERM, answer_deadline
from invoicing.rating.interruptions import INTERRUPTION


def _invoice_is_reversed() -> Exists:
    return Exists(Invoice.objects.filter(corrects=OuterRef("invoice"), purpose=Invoice.Purpose.REVERSAL))


def top_ups() -> QuerySet[Any]:
    """Each with `undone`."""
    rows = TopUp.objects.select_related("supply__point", "supply__contract", "invoice").defer("invoice__content")
    return rows.annotate(undone=_invoice_is_reversed()).order_by("-pk")


def fees() -> QuerySet[Any]:
    """Each with `undone`."""
    rows = Fee.objects.select_related("contract", "invoice", "note").defer("invoice__content", "note__content")
    undone = _invoice_is_reversed() | Exists(Note.objects.filter(cancels=OuterRef("note")))
    return rows.annotate(undone=Case(When(undone, then=Value(True)), default=Value(False))).order_by("-pk")


def standing_fees() -> QuerySet[Fee]:
    return fees().filter(undone=False)


def bonuses() -> QuerySet[Bonus]:
    return Bonus.objects.select_related("contract__customer", "note__cancelled_by").order_by("-pk")


def standing_bonuses() -> QuerySet[Bonus]:
    return Bonus.objects.filter(state__in=[Bonus.State.WAITING, Bonus.State.GRANTED], note__cancelled_by=None)


def waiting_bonuses() -> QuerySet[Bonus]:
    return bonuses().filter(state=Bonus.State.WAITING).order_by("due_on")


def answer_due(complaint: Complaint) -> date | None:
    return answer_deadline(
        complaint.received_on,
        needs_inspection=complaint.needs_inspection,
        inspection_ended_on=complaint.inspection_ended_on,
    )


def by_deadline(complaints: QuerySet[Complaint]) -> QuerySet[Any]:
    """The open ones: the nearest deadline first, and those that await an inspection last."""
    term_from = Case(When(needs_inspection=True, then="inspection_ended_on"), default="received_on")
    waiting = complaints.filter(answered_on=None)
    return waiting.annotate(term_from=term_from).order_by(F("term_from").asc(nulls_last=True))


def overdue_complaints(today: date) -> QuerySet[Complaint]:
    return by_deadline(Complaint.objects.all()).filter(term_from__lt=today - ANSWER_TERM)


def paid_up(suspensions: QuerySet[Suspension], today: date) -> QuerySet[Suspension]:
    """Open suspensions for a debt that has since been paid. Supply must be resumed without delay."""
    not_yet_due = Q(amount__gt=0, due_date__isnull=False, due_date__gte=today)
    entries = Entry.objects.filter(contract=OuterRef("supply__contract")).exclude(not_yet_due)
    overdue = Subquery(entries.values("contract").annotate(total=Sum("amount")).values("total"))
    return (
        suspensions.filter(cause=Suspension.Cause.DEBT, resumed_on=None).alias(overdue=overdue).filter(overdue__lte=0)
    )


def lines_for(interruption: Interruption) -> list[InvoiceLine]:
    """What invoices and corrections have given or taken back for it, in order."""
    invoices = Invoice.objects.filter(contract=interruption.supply.contract_id)
    lines = InvoiceLine.objects.filter(invoice__in=invoices, charge=INTERRUPTION).select_related("invoice")
    ordered = lines.order_by("invoice_id", "position")
    return [line for line in ordered if line.explanation[INTERRUPTION] == interruption.pk]

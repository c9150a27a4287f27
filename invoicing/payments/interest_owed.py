"""The stored interest of a large firm's late payers, which workers keep for the list of addressees."""

from collections.abc import Collection
from datetime import date, datetime

from django.db import transaction
from django.db.models import Exists, Max, OuterRef
from django.utils import timezone

from invoicing.ledger.models import Entry
from invoicing.payments.interest_notes import InterestDue, interest_due, late_payers
from invoicing.payments.models import InterestOwed

JOB = "interest-owed"


def work_out(contract_ids: Collection[int], now: datetime) -> dict[int, InterestOwed]:
    """Unsaved, and only for those who owe any. Pass a chunk."""
    today = timezone.localdate(now)
    late = late_payers(due_since=date.min, today=today, among=contract_ids)
    latest = dict(Entry.objects.filter(contract__in=late).values_list("contract").annotate(Max("pk")))
    return {
        due.contract.pk: InterestOwed(
            contract=due.contract,
            on_paid=InterestDue(due.contract, [item for item in due.items if not item.debt.remaining]).total,
            on_all=due.total,
            has_problem=bool(due.problem),
            last_due=max((item.debt.due_date for item in due.items), default=today),
            worked_at=now,
            last_entry=latest[due.contract.pk],
        )
        for due in interest_due(late, today=today, on_unpaid=True)
        if due.total or due.problem
    }


def store_interest(contract_ids: list[int]) -> None:
    rows = work_out(contract_ids, timezone.now())
    stored = InterestOwed.objects.filter(contract__in=contract_ids)
    if rows or stored.exists():
        with transaction.atomic():
            stored.delete()
            InterestOwed.objects.bulk_create(rows.values())


def posted_since(*, but_invoices: bool = False) -> Exists:
    """A condition on the stored rows: the account has changed since."""
    later = Entry.objects.filter(contract=OuterRef("contract"), pk__gt=OuterRef("last_entry"))
    return Exists(later.exclude(kind=Entry.Kind.INVOICE) if but_invoices else later)

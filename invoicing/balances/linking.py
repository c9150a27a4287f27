"""Tells the ledger how invoices belong together: what corrects, replaces or falls due with what."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from customers.models import Supply
from gasbilling.common.periods import Period
from invoicing.documents.drafts import Draft
from invoicing.ledger import open_items
from invoicing.ledger.models import Entry, Link
from invoicing.ledger.selectors import entries_of_kinds
from invoicing.models import Invoice, Section

Kind, Purpose = Link.Kind, Invoice.Purpose


class _Issued(NamedTuple):
    pk: int
    entry_id: int
    purpose: str
    corrects_id: int | None
    issue_date: date
    is_debt: bool
    # Its days for each supply. A fee or a top-up has its own, under None.
    days: list[tuple[int | None, Period]]

    def shares_days_with(self, other: "_Issued") -> bool:
        return any(a == b and mine.overlap(theirs) for a, mine in self.days for b, theirs in other.days)


def follow_issue(issued: Sequence[tuple[Draft, Invoice]]) -> None:
    """A hook of the issue. Only accounts with a correction that is still being worked through are read whole."""
    invoices = [invoice for _draft, invoice in issued]
    since = {each.contract_id: each.first_day for each in sorted(invoices, key=lambda x: x.first_day, reverse=True)}
    reversals = Invoice.objects.filter(contract__in=since, purpose=Purpose.REVERSAL)
    waiting = Link.objects.filter(contract__in=since, kind=Kind.DUE_WITH, target=None)
    linked = {
        *(invoice.contract_id for invoice in invoices if invoice.corrects_id),
        *(pk for pk, last_day in reversals.values_list("contract", "last_day") if last_day >= since[pk]),
        *waiting.values_list("contract", flat=True),
    }
    link_invoices(linked)
    entries = Entry.objects.filter(document__in=[invoice.number for invoice in invoices])
    columns = ("id", "contract_id", "kind", "day", "due_date", "amount", "document", "reverses_id")
    open_items.follow(entries.values_list(*columns, named=True), linked=linked)


def link_invoices(contract_ids: Collection[int]) -> None:
    """Adds the links that are missing. The caller has locked the contracts, and then refreshes their open items."""
    if not contract_ids:
        return
    stored = list(Link.objects.filter(contract__in=contract_ids))
    known = {(link.kind, link.entry_id, link.target_id) for link in stored}
    ends: dict[int, date] = defaultdict(lambda: date.min)
    for pk, end in Supply.objects.filter(contract__in=contract_ids).values_list("contract", "supply_to"):
        ends[pk] = max(ends[pk], end or date.max)
    histories = _histories(contract_ids)
    new = []
    for pk, history in histories.items():
        for kind, later, earlier in _ties(history):
            if (kind, later.entry_id, earlier.entry_id) in known:
                continue
            new.append(Link(contract_id=pk, kind=kind, entry_id=later.entry_id, target_id=earlier.entry_id))
            is_underpayment = kind == Kind.CORRECTS and later.is_debt and earlier.purpose == Purpose.PERIODIC
            if is_underpayment and later.issue_date <= ends[pk]:
                new.append(Link(contract_id=pk, kind=Kind.DUE_WITH, entry_id=later.entry_id))
    waiting = [link for link in [*stored, *new] if link.kind == Kind.DUE_WITH and not link.target_id]
    for link in waiting:
        link.target_id = _next_invoice(histories[link.contract_id], after=link.entry_id)
    Link.objects.bulk_update([link for link in waiting if link.pk and link.target_id], ["target"])
    Link.objects.bulk_create(new)


def _histories(contract_ids: Collection[int]) -> dict[int, list[_Issued]]:
    """Each contract's invoices and corrections, in order of issue."""
    invoices = Invoice.objects.filter(contract__in=contract_ids).order_by("pk")
    posted = entries_of_kinds(contract_ids, Invoice.Kind.values)
    entry_ids = dict(posted.values_list("document", "pk"))
    with_reversal = invoices.filter(purpose=Purpose.REVERSAL).values("contract")
    sections = Section.objects.filter(invoice__in=Invoice.objects.filter(contract__in=with_reversal))
    days: dict[int, list[tuple[int | None, Period]]] = defaultdict(list)
    for pk, corrects_id, supply_id, first, last in sections.values_list(
        "invoice", "invoice__corrects", "supply", "first_day", "last_day"
    ):
        days[corrects_id or pk].append((supply_id, Period(first, last)))
    histories = defaultdict(list)
    columns = ("number", "contract", "purpose", "corrects", "issue_date", "gross", "first_day", "last_day")
    for each in invoices.only(*columns):
        own_days = days.get(each.pk) or [(None, Period(each.first_day, each.last_day))]
        facts = (each.purpose, each.corrects_id, each.issue_date, each.gross > 0, own_days)
        histories[each.contract_id].append(_Issued(each.pk, entry_ids[each.number], *facts))
    return histories


def _ties(history: list[_Issued]) -> Iterator[tuple[Link.Kind, _Issued, _Issued]]:
    by_id = {each.pk: each for each in history}
    reversed_so_far = []
    for each in history:
        if each.corrects_id:
            yield Kind.CORRECTS, each, by_id[each.corrects_id]
            if each.purpose == Purpose.REVERSAL:
                reversed_so_far.append(by_id[each.corrects_id])
            continue
        for earlier in reversed_so_far:
            if earlier.purpose == each.purpose and each.shares_days_with(earlier):
                yield Kind.REPLACES, each, earlier


def _next_invoice(history: list[_Issued], *, after: int) -> int | None:
    for_gas = (each.entry_id for each in history if each.purpose in (Purpose.PERIODIC, Purpose.PREPAID))
    return next((entry_id for entry_id in for_gas if entry_id > after), None)

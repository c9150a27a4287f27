"""Numbers drafts, freezes them and posts them to the ledger, in a fixed number of queries."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from gasbilling.common.db_bulk import insert_records, insert_rows
from gasbilling.common.errors import Refusal
from invoicing.documents import hooks
from invoicing.documents.drafts import Draft
from invoicing.documents.frozen import Document, totals_to_json
from invoicing.documents.numbering import INVOICE_SERIES, Number, lock_sellers, take_numbers
from invoicing.documents.parties import heading_of
from invoicing.documents.sections import PointSection
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import usable_balances
from invoicing.models import Invoice, InvoiceLine, Section
from invoicing.rating.lines import Line
from tariffs.models import Tariff

CORRECTION_SERIES = "KOR"


class AlreadyCorrected(Refusal):
    pass


@transaction.atomic
def issue(drafts: Sequence[Draft], *, today: date, user: User | None, run_id: int | None = None) -> list[Invoice]:
    """The caller reads the facts behind the drafts in this same transaction, with their contracts locked."""
    if not drafts:
        return []
    lock_contracts(draft.contract.pk for draft in drafts)
    _check_chains(drafts)
    _carry_balances(drafts)
    for draft in (draft for draft in drafts if draft.corrects):
        draft.heading = draft.heading.delivered_as(heading_of(draft.contract))
    for prepare in hooks.before_issue:
        prepare(drafts, today)
    common = {"issue_date": today, "created_at": timezone.now(), "created_by_id": user and user.pk, "run_id": run_id}
    invoices = [
        _invoice(draft, number, **common) for draft, number in zip(drafts, _numbers(drafts, today), strict=True)
    ]
    insert_records(invoices, unique=("number",))
    issued = list(zip(drafts, invoices, strict=True))
    for draft, invoice in issued:
        if draft.corrects:
            Section.objects.filter(invoice=draft.corrects.invoice).update(superseded_by=invoice)
    insert_rows(InvoiceLine, ("invoice", "position", "cancels", *Line._fields), _line_rows(issued))
    insert_rows(
        Section,
        ("invoice", "position", *PointSection._fields),
        ((invoice.pk, n, *section) for draft, invoice in issued for n, section in enumerate(draft.sections, 1)),
    )
    _post(invoices)
    used = {tariff[0] for draft in drafts for line in draft.lines for tariff in line.explanation.get("tariffs", ())}
    Tariff.objects.filter(pk__in=used, billed_from=False).update(billed_from=True)
    for follow_up in hooks.after_issue:
        follow_up(issued)
    return invoices


def _original_id(document: Document) -> int:
    return document.invoice.corrects_id or document.invoice.pk


def _check_chains(drafts: Sequence[Draft]) -> None:
    corrected = {_original_id(draft.corrects): draft.corrects.invoice for draft in drafts if draft.corrects}
    for original_id, pk in Invoice.objects.filter(corrects__in=corrected).values_list("corrects", "pk"):
        if pk > corrected[original_id].pk:
            raise AlreadyCorrected(
                _("%(number)s has been corrected in the meantime.") % {"number": corrected[original_id].number}
            )


def _carry_balances(drafts: Sequence[Draft]) -> None:
    """Only a periodic invoice brings the account's balance forward."""
    periodic = [draft for draft in drafts if draft.purpose == Invoice.Purpose.PERIODIC]
    carried = usable_balances([draft.contract.pk for draft in periodic])
    for draft in periodic:
        draft.carried_balance = carried[draft.contract.pk]


def _numbers(drafts: Sequence[Draft], today: date) -> list[Number]:
    keys = [(draft.contract.seller_id, CORRECTION_SERIES if draft.corrects else INVOICE_SERIES) for draft in drafts]
    lock_sellers(seller_id for seller_id, _series in keys)
    taken = {
        (seller_id, series): iter(take_numbers(seller_id=seller_id, series=series, how_many=how_many, today=today))
        for (seller_id, series), how_many in Counter(keys).items()
    }
    return [next(taken[key]) for key in keys]


def _content(draft: Draft, issue_date: date) -> dict[str, Any]:
    content: dict[str, Any] = {"heading": draft.heading.to_json(), "totals": totals_to_json(draft.standing_totals)}
    if message := draft.contract.seller.message_on(issue_date):
        content["message"] = message
    if draft.remarks:
        content["remarks"] = draft.remarks
    if draft.instalments:
        content["instalments"] = [[str(value) for value in instalment] for instalment in draft.instalments]
    if standing := draft.corrects:
        earlier = standing.before
        content["before"] = {
            "number": earlier.original_number if earlier else standing.invoice.number,
            "date": str(earlier.original_date if earlier else standing.invoice.issue_date),
            "corrections": [*earlier.earlier_corrections, standing.invoice.number] if earlier else [],
            "heading": standing.heading.to_json(),
            "totals": totals_to_json(standing.standing_totals),
        }
    return content


def _invoice(draft: Draft, number: Number, **common: Any) -> Invoice:
    contract, buyer, net, vat = draft.contract, draft.heading.buyer, draft.net, draft.vat
    payment_days = contract.payment_days if draft.payment_days is None else draft.payment_days
    return Invoice(
        **common,
        **number._asdict(),
        seller_id=contract.seller_id,
        contract_id=contract.pk,
        kind=Invoice.Kind.CORRECTION if draft.corrects else Invoice.Kind.INVOICE,
        purpose=draft.purpose,
        corrects_id=_original_id(draft.corrects) if draft.corrects else None,
        reason=draft.reason,
        due_date=common["issue_date"] + timedelta(days=payment_days),
        first_day=draft.period.first,
        last_day=draft.period.last,
        net=net,
        vat=vat,
        gross=net + vat,
        carried_balance=draft.carried_balance,
        buyer_name=buyer.name,
        buyer_nip=buyer.nip,
        # It only sorts the post, so a long foreign one may be cut.
        postcode=draft.heading.addressee.postcode[:6],
        line_count=len(draft.lines) + (len(draft.corrects.lines) if draft.corrects else 0),
        section_count=len(draft.sections),
        content=_content(draft, common["issue_date"]),
    )


def _line_rows(issued: Sequence[tuple[Draft, Invoice]]) -> Iterator[tuple[Any, ...]]:
    for draft, invoice in issued:
        cancelled = [line.negated() for line in draft.corrects.lines] if draft.corrects else []
        for position, line in enumerate([*cancelled, *draft.lines], 1):
            yield invoice.pk, position, position <= len(cancelled), *line


def _post(invoices: Sequence[Invoice]) -> None:
    """A correction that gives money back settles its own invoice first."""
    originals = {i.pk: i.content["before"]["number"] for i in invoices if i.corrects_id and i.gross < 0}
    debts = dict(Entry.objects.filter(document__in=originals.values()).values_list("document", "pk"))
    entries = [
        {
            "contract": invoice.contract_id,
            "kind": invoice.kind,
            "day": invoice.issue_date,
            "due_date": invoice.due_date,
            "amount": invoice.gross,
            "document": invoice.number,
            "description": invoice.reason,
            "settles": debts.get(originals.get(invoice.pk)),
            "created_at": invoice.created_at,
            "created_by": invoice.created_by_id,
        }
        for invoice in invoices
    ]
    insert_rows(Entry, list(entries[0]), (entry.values() for entry in entries))

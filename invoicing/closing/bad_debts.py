"""Bad-debt relief (VAT Act art. 89a): what qualifies, its confirmation, and its reversal as the debt is paid."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common.batches import batches
from gasbilling.common.errors import Refusal
from gasbilling.common.money import ZERO, round_money
from gasbilling.common.periods import month_end
from invoicing.closing.booking import booking_month, open_from
from invoicing.documents.frozen import stored_totals, totals_to_json
from invoicing.ledger.models import Entry, OpenItem
from invoicing.ledger.selectors import settlements
from invoicing.ledger.settlement import Debt, Settlement
from invoicing.models import BadDebtRelief, Invoice
from invoicing.rating.lines import RateTotal, difference

Ground = BadDebtRelief.Ground
WAIT, YEARS = timedelta(days=90), 3


class Candidate(NamedTuple):
    invoice: Invoice
    due_date: date
    unpaid: Decimal

    @property
    def vat(self) -> Decimal:
        return sum((each.vat for each in _share(self.invoice, self.unpaid)), ZERO)


def _unpaid(debt: Debt) -> Decimal:
    """Writing a debt off does not pay it."""
    return debt.remaining + sum(part.amount for part in debt.paid_by if part.credit.kind == Entry.Kind.WRITE_OFF)


def _share(invoice: Invoice, gross: Decimal) -> list[RateTotal]:
    """That much of the invoice, at each of its rates."""
    part, totals = Fraction(gross) / Fraction(invoice.gross), stored_totals(invoice.content)
    grosses = [round_money(Fraction(each.gross) * part) for each in totals]
    grosses[0] += gross - sum(grosses)
    vats = [round_money(Fraction(each.vat) * part) for each in totals]
    return [RateTotal(each.vat_rate, own - vat, vat) for each, own, vat in zip(totals, grosses, vats, strict=True)]


def contracts_to_look_at(seller_id: int, month: date) -> set[int]:
    # An open item's date is moved past days off, so the limit is a little wider than the rule.
    late = OpenItem.objects.filter(due_date__lte=month_end(month) - WAIT + timedelta(7))
    overdue = Contract.objects.filter(pk__in=set(late.values_list("contract", flat=True).distinct()), seller=seller_id)
    written_off = Entry.objects.filter(
        kind=Entry.Kind.WRITE_OFF, day__year__gte=month.year - YEARS, contract__seller=seller_id
    )
    return {*overdue.values_list("pk", flat=True), *written_off.values_list("contract", flat=True)}


def candidates(contract_ids: Collection[int], month: date) -> Iterator[Candidate]:
    for batch in batches(sorted(contract_ids), 200):
        debts = {
            debt.entry.document: debt
            for account in settlements(batch).values()
            for debt in account.debts
            if _unpaid(debt) and not debt.awaits_invoice and debt.due_date + WAIT <= month_end(month)
        }
        invoices = Invoice.objects.filter(number__in=debts, vat__gt=0, issue_date__year__gte=month.year - YEARS)
        taken = BadDebtRelief.objects.filter(contract__in=batch).values("invoice")
        for invoice in invoices.exclude(pk__in=taken).order_by("pk"):
            yield Candidate(invoice, debts[invoice.number].due_date, _unpaid(debts[invoice.number]))


@transaction.atomic
def confirm(*, invoice_ids: Collection[int], month: date, ground: str, today: date, user: User | None) -> None:
    chosen = list(Invoice.objects.filter(pk__in=invoice_ids))
    lock_contracts(contract_ids := {each.contract_id for each in chosen})
    if not chosen:
        raise Refusal(_("Choose at least one invoice."))
    qualified = {each.invoice.pk: each for each in candidates(contract_ids, month) if each.due_date + WAIT <= today}
    for invoice in chosen:
        if month < open_from(invoice.seller_id):
            raise Refusal(_("This month is closed."))
        if invoice.pk not in qualified:
            raise Refusal(
                _("%(number)s does not qualify: it is paid, relieved or not yet 90 days overdue.") % {"number": invoice}
            )
        if ground == Ground.VAT_PAYER and not invoice.buyer_nip:
            raise Refusal(
                _("The buyer of %(number)s has no NIP, so it needs another ground.") % {"number": invoice},
                field="ground",
            )
        _invoice, due_date, unpaid = qualified[invoice.pk]
        _record(invoice, ZERO, unpaid, month=month, day=due_date, ground=ground, created_by=user)


def _record(invoice: Invoice, relieved: Decimal, wanted: Decimal, **more: object) -> None:
    totals = difference(_share(invoice, relieved), _share(invoice, wanted))
    BadDebtRelief.objects.create(
        seller_id=invoice.seller_id,
        contract_id=invoice.contract_id,
        invoice=invoice,
        gross=relieved - wanted,
        totals=totals_to_json(totals),
        **more,
    )


def follow(accounts: Mapping[int, Settlement]) -> None:
    """A hook of the ledger. The relief never exceeds what is unpaid, and returns if a payment does."""
    rows = defaultdict(list)
    for row in BadDebtRelief.objects.filter(contract__in=list(accounts)).select_related("invoice").order_by("pk"):
        rows[row.invoice].append(row)
    for invoice, own in rows.items():
        debt = next((d for d in accounts[invoice.contract_id].debts if d.entry.document == invoice.number), None)
        relieved = -sum((row.gross for row in own), ZERO)
        wanted = min(-own[0].gross, _unpaid(debt) if debt else ZERO)
        if wanted != relieved:
            paid_on = [part.credit.day for part in debt.paid_by] if debt and wanted < relieved else []
            day = max(paid_on, default=timezone.localdate())
            month = max(booking_month(invoice.seller_id, day), own[-1].month)
            _record(
                invoice,
                relieved,
                wanted,
                month=month,
                day=day if wanted < relieved else own[0].day,
                ground=own[0].ground,
            )

"""One-off fees and passed-on charges. They are net, and go on a VAT invoice of their own."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Contract, Supply, Suspension
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import Period
from invoicing.charges import pricing
from invoicing.charges.models import Fee
from invoicing.corrections.services import reverse_invoice
from invoicing.documents.drafts import Draft
from invoicing.documents.issuing import issue
from invoicing.documents.notes import cancel_note
from invoicing.documents.parties import heading_of
from invoicing.drafting.catalog import load_catalog
from invoicing.models import Invoice, Note
from invoicing.rating.lines import Line, make_line
from tariffs.models import TariffAmount

Kind = Fee.Kind
TARIFF_FEES = [kind for kind in TariffAmount.Kind if kind not in TariffAmount.BONUSES]
# The kinds whose price staff state, each with its name on the invoice.
STATED: dict[str, str] = {
    Kind.EXTRA_READING: "Dodatkowy odczyt układu pomiarowego",
    Kind.NOMINATION: "Opłata operatora za niedotrzymanie nominacji",
    Kind.LAB_TEST: "Badanie jakości paliwa gazowego w niezależnym laboratorium",
    Kind.OTHER: "",
}
_LARGEST_NET = 10**9


class Service(NamedTuple):
    """What is charged for. Its texts are printed, so they are Polish."""

    kind: str
    name: str
    price: Decimal
    ground: str = ""

    @classmethod
    def of(cls, amount: TariffAmount, kind: str = Kind.TARIFF) -> "Service":
        return cls(kind, amount.name, amount.amount, pricing.ground_of(amount))


class FeeDraft(NamedTuple):
    draft: Draft
    kind: str
    name: str
    day: date
    supply: Supply | None


def chosen_service(
    *, contract: Contract, day: date, choice: TariffAmount | str, name: str = "", price: Decimal | None = None
) -> Service:
    """`choice` is one of the tariff's fees, or a kind whose price is stated."""
    if isinstance(choice, TariffAmount):
        if price is not None:
            raise Refusal(_("The tariff fixes this amount. Leave the field empty."), field="price")
        return Service.of(pricing.amount_on(contract, choice, day, field="choice"))
    if price is None or price <= 0:
        raise Refusal(_("The amount must be more than zero."), field="price")
    if not (name or STATED[choice]):
        raise Refusal(_("Say what the fee is for."), field="name")
    return Service(choice, name or STATED[choice], price)


def fee_invoice(
    contract: Contract, supply: Supply | None, period: Period, lines: Sequence[Line], remarks: list[tuple[str, str]]
) -> Draft:
    if sum(line.net for line in lines) > _LARGEST_NET:
        raise Refusal(_("This number is too large."))
    return Draft(
        contract=contract,
        heading=heading_of(contract),
        purpose=Invoice.Purpose.FEE,
        period=period,
        lines=[line._replace(ppg=supply.point.ppg if supply else "") for line in lines],
        remarks=([("Punkt poboru", pricing.point_in_words(supply))] if supply else []) + remarks,
    )


def draft_fee(
    *,
    contract: Contract,
    service: Service,
    day: date,
    today: date,
    supply: Supply | None = None,
    quantity: int = 1,
    vat_rate: int | None = None,
    remark: str = "",
) -> FeeDraft:
    """Without a `vat_rate`, the fee bears the rate that gas bore on its day."""
    pricing.check_past(day, today)
    if supply and supply.contract_id != contract.pk:
        raise Refusal(_("That point belongs to another contract."), field="supply")
    if vat_rate is None:
        with pricing.refusing_unrated():
            vat_rate = load_catalog([]).vat_on(day)
    grounds = [("Podstawa", text) for text in ["; ".join(filter(None, [service.ground, remark]))] if text]
    period = Period(day, day)
    line = make_line("fee", period, quantity, "szt.", service.price, vat_rate, {"steps": grounds}, name=service.name)
    return FeeDraft(fee_invoice(contract, supply, period, [line], grounds), service.kind, service.name, day, supply)


@transaction.atomic
def issue_fee(*, fee: FeeDraft, today: date, user: User | None, suspension: Suspension | None = None) -> Fee:
    (invoice,) = issue([fee.draft], today=today, user=user)
    return Fee.objects.create(
        contract=fee.draft.contract,
        supply=fee.supply,
        kind=fee.kind,
        name=fee.name,
        day=fee.day,
        gross=invoice.gross,
        invoice=invoice,
        suspension=suspension,
    )


@transaction.atomic
def undo_fee(*, fee: Fee, reason: str, today: date, user: User | None) -> Invoice | Note:
    lock_contracts([fee.contract_id])
    if isinstance(fee.document, Note):
        return cancel_note(note=fee.document, reason=reason, today=today, user=user)
    return reverse_invoice(invoice=fee.document, reason=reason, today=today, user=user)

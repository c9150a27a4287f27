"""Overpayments paid back by transfer: asked for, approved, ordered, and closed by the bank's statement."""

import re
from collections.abc import Collection, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, F, Max, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Contract, Supply
from gasbilling.common import formatting
from gasbilling.common.batches import batches
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.identifiers import clean_account
from gasbilling.common.periods import warsaw_day
from invoicing.ledger import services as ledger
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import balances, refundable, supplied_since
from invoicing.models import Section
from invoicing.payments.formats.orders import Holder, Order, write_elixir, write_pain
from invoicing.payments.models import Refund, RefundOrder, Transfer
from invoicing.payments.selectors import standing_allocations
from tariffs.models import Issuer

State = Refund.State
_REFERENCE = re.compile(r"ZW([0-9]{8})(?![0-9])")


def open_refunds() -> QuerySet[Refund]:
    return Refund.objects.filter(state__in=Refund.OPEN)


def reserved(contract_ids: Collection[int]) -> dict[int, Decimal]:
    return dict(open_refunds().filter(contract__in=contract_ids).values_list("contract").annotate(Sum("amount")))


def due_refunds(today: date) -> dict[int, Decimal]:
    """What is left on the accounts of contracts whose supplies have all ended and are billed to their ends."""
    ended = Supply.objects.filter(supply_to__lt=today).values("contract")
    billed = (
        Section.objects.filter(supply=OuterRef("pk"), superseded_by=None).values("supply").annotate(to=Max("last_day"))
    )
    unbilled = Supply.objects.filter(contract=OuterRef("pk"), top_ups=None, waivers=None)
    unbilled = unbilled.alias(to=Coalesce(Subquery(billed.values("to")), "billed_through", date.min))
    leavers = Contract.objects.filter(pk__in=ended).exclude(
        Exists(supplied_since(today).filter(contract=OuterRef("pk")))
    )
    overpaid = leavers.annotate(held=Sum("entries__amount")).filter(held__lt=0).exclude(refunds__state__in=Refund.OPEN)
    ids = overpaid.exclude(Exists(unbilled.filter(supply_to__gt=F("to")))).values_list("pk", flat=True)
    return {pk: amount for batch in batches(ids, 500) for pk, amount in refundable(batch).items() if amount}


def last_payers_account(contract: Contract) -> str:
    """Only a suggestion: it may be a relative's or a post office's."""
    paid = standing_allocations().filter(entry__contract=contract).exclude(transfer__party_account="")
    return paid.order_by("-pk").values_list("transfer__party_account", flat=True).first() or ""


@transaction.atomic
def ask_refund(
    *, contract: Contract, amount: Decimal, account: str, user: User | None, confirmed: bool = False
) -> Refund:
    """From now on the amount goes towards no invoice, instalment or top-up."""
    lock_contracts([contract.pk])
    account = clean_account(account)
    if open_refunds().filter(contract=contract).exists():
        raise Refusal(_("A refund is already under way on this contract."))
    if not 0 < amount <= (overpaid := refundable([contract.pk])[contract.pk]):
        raise Refusal(_("The overpayment is only %(amount)s.") % {"amount": formatting.zloty(overpaid)}, field="amount")
    others = (
        standing_allocations()
        .filter(transfer__party_account=account)
        .exclude(entry__contract__customer=contract.customer)
    )
    if not confirmed and others.exists():
        raise NeedsConfirmation(_("Other customers have paid from this account too. It may be a post office's."))
    return Refund.objects.create(contract=contract, amount=amount, account=account, created_by=user)


def _still_covered(refunds: QuerySet[Refund]) -> list[Refund]:
    lock_contracts(refunds.values_list("contract", flat=True))
    found = list(refunds.select_related("contract__customer").order_by("pk"))
    if not found:
        raise Refusal(_("No refund is waiting for that."))
    held = balances([each.contract_id for each in found])
    for each in found:
        if -held[each.contract_id] < each.amount:
            message = _("Contract %(contract)s no longer holds %(amount)s. Cancel its refund.")
            raise Refusal(message % {"contract": each.contract, "amount": formatting.zloty(each.amount)})
    return found


@transaction.atomic
def approve(*, refund_ids: Collection[int], user: User | None) -> None:
    asked = Refund.objects.filter(pk__in=refund_ids, state=State.ASKED)
    _still_covered(asked)
    asked.update(state=State.APPROVED, approved_by=user)


@transaction.atomic
def order_transfers(*, seller: Issuer, file_format: str, now: datetime, user: User | None) -> RefundOrder:
    """Puts each of the seller's approved refunds in one file, `pain` or `elixir`, and in no other ever after."""
    if not seller.bank_account:
        raise Refusal(_("The seller has no bank account on record."))
    refunds = _still_covered(Refund.objects.filter(contract__seller=seller, state=State.APPROVED))
    batch = RefundOrder.objects.create(seller=seller, content=b"", created_by=user)
    payer = Holder(seller.name, f"{seller.street}, {seller.postcode} {seller.city}", seller.bank_account)
    orders, name, day = [_order(each) for each in refunds], f"ZWROTY-{now:%Y%m%d}-{batch.pk}", warsaw_day(now)
    if file_format == "pain":
        batch.file_name, batch.content = (
            f"{name}.xml",
            write_pain(orders, payer=payer, message_id=name, day=day, now=now),
        )
    else:
        batch.file_name, batch.content = f"{name}.pli", write_elixir(orders, payer=payer, day=day)
    batch.save()
    Refund.objects.filter(pk__in=[each.pk for each in refunds]).update(state=State.ORDERED, order=batch)
    return batch


def _order(refund: Refund) -> Order:
    customer = refund.contract.customer
    payee = Holder(customer.name, ", ".join(customer.address.lines), refund.account)
    return Order(refund.reference, payee, refund.amount, f"{refund.reference} Zwrot nadpłaty, umowa {refund.contract}")


@transaction.atomic
def cancel_refund(*, refund: Refund, confirmed: bool = False) -> None:
    lock_contracts([refund.contract_id])
    waiting = open_refunds().filter(pk=refund.pk)
    if not confirmed and waiting.filter(state=State.ORDERED).exists():
        raise NeedsConfirmation(
            _("It is in a transfer file. Cancel it only if the bank has not paid it, and will not.")
        )
    if not waiting.update(state=State.CANCELLED):
        raise Refusal(_("No refund is waiting for that."))


def close_paid(outgoing: Sequence[Transfer], *, user: User | None) -> list[str]:
    """Books the refunds that these transfers pay. The money has left even where it should not have, so that is told."""
    notices = []
    for transfer in outgoing if outgoing and Refund.objects.exists() else ():
        if transfer.is_reversal or not (refund := _paid_by(transfer)):
            continue
        if refund.state not in Refund.OPEN or refund.amount != -transfer.amount:
            message = _(
                "The bank paid refund %(number)s again, after it was cancelled, or at another amount. Check it."
            )
            notices.append(message % {"number": refund.reference})
        facts = {"amount": -transfer.amount, "day": transfer.booked_on, "description": f"Przelew {refund.reference}"}
        ledger.post(contract=refund.contract, kind=Entry.Kind.REFUND, user=user, **facts)
        Refund.objects.filter(pk=refund.pk).update(state=State.PAID, transfer=transfer)
        Transfer.objects.filter(pk=transfer.pk).update(matched_by=Transfer.Match.REFUND, remark=refund.reference)
    return notices


def _paid_by(transfer: Transfer) -> Refund | None:
    own = Refund.objects.filter(contract__seller=transfer.seller_id).select_related("contract")
    if transfer.state != Transfer.State.OUTGOING:
        return None
    if named := _REFERENCE.search(f"{transfer.title} {transfer.details}".upper()):
        return own.filter(pk=int(named[1]), account__endswith=transfer.party_account).first()
    alike = list(own.filter(state__in=Refund.OPEN, account=transfer.party_account, amount=-transfer.amount)[:2])
    return alike[0] if len(alike) == 1 else None

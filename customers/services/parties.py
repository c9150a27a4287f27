"""Customers and their contracts."""

import re

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from customers import accounts
from customers.changes import delete_unused, doubtful_change, save_valid
from customers.locks import lock_contracts
from customers.models import Contract, Customer
from gasbilling.common.errors import Refusal
from gasbilling.common.letters import doubts_about
from gasbilling.common.scope import unlimited
from gasbilling.common.text import fold, phone_key

_NUMBERING_ATTEMPTS = 5


def save_customer(*, customer: Customer, user: User | None, confirmed: bool = False) -> Customer:
    """Creates or changes a customer. An empty number gets the next free one."""
    with doubtful_change(confirmed=confirmed) as warnings:
        store_customer(customer, user=user, warnings=warnings)
    return customer


def store_customer(customer: Customer, *, user: User | None, warnings: list[str]) -> None:
    refuse_if_anonymised(customer)
    if customer.email_consent and not customer.email:
        raise Refusal(_("Invoices by e-mail need an e-mail address."), field="email")
    stored = Customer.objects.filter(pk=customer.pk).first() if customer.pk else None
    if stored:
        lock_contracts(stored.contracts.values_list("pk", flat=True))
    if not stored or (stored.kind, stored.nip) != (customer.kind, customer.nip):
        warnings += _doubts_about_nip(customer)
    if not stored or stored.address != customer.address or stored.postal_address != customer.postal_address:
        warnings += doubts_about(*customer.address, *customer.postal_address)
    if not stored and customer.typed:
        warnings += [
            _("This may be a duplicate of customer %(number)s, %(name)s.")
            % {"number": other.number, "name": other.name}
            for other in likely_duplicates(customer)
        ]
    _save_numbered(customer, "K", user)


def likely_duplicates(customer: Customer) -> list[Customer]:
    """The same name, in any order of its words, with the same address, e-mail or phone."""
    words = sorted(fold(customer.name).split())
    named = Customer.objects.filter(*(Q(search_text__contains=word) for word in words[:4])).exclude(pk=customer.pk or 0)

    def contacts(each: Customer) -> set[str]:
        return {
            re.sub(r"\W|^ul\b", "", fold(each.street)) + each.postcode,
            each.email.lower(),
            phone_key(each.phone),
        } - {""}

    return [c for c in named[:200] if sorted(fold(c.name).split()) == words and contacts(c) & contacts(customer)][:3]


def _doubts_about_nip(customer: Customer) -> list[str]:
    if not customer.nip:
        is_business = customer.kind == Customer.Kind.BUSINESS and not customer.tax_id
        return [_("This business has no NIP, so its invoices will show none.")] if is_business else []
    others = Customer.objects.filter(nip=customer.nip).exclude(pk=customer.pk)
    return [
        _("Customer %(number)s, %(name)s, has the same NIP.") % {"number": other.number, "name": other.name}
        for other in others[:3]
    ]


def refuse_if_anonymised(customer: Customer) -> None:
    if customer.anonymised_on:
        raise Refusal(_("This customer has been anonymised. Enter a new customer instead."))


@transaction.atomic
def save_contract(*, contract: Contract, user: User | None) -> Contract:
    """Creates or changes a contract. An empty number gets the next free one."""
    refuse_if_anonymised(contract.customer)
    if contract.pk:
        lock_contracts([contract.pk])
        fixed = {"customer": contract.customer_id, "seller": contract.seller_id, "kind": contract.kind}
        if not Contract.objects.filter(pk=contract.pk, **fixed).exists():
            raise Refusal(_("A contract's customer, seller and kind cannot change. Enter a new contract instead."))
    details = (contract.recipient_nip, contract.recipient_street, contract.recipient_postcode, contract.recipient_city)
    if not contract.recipient_name and (any(details) or contract.recipient_is_municipal):
        raise Refusal(_("Enter the recipient's name, or clear the recipient's other details."), field="recipient_name")
    if contract.bank_account:
        accounts.refuse_taken(contract.bank_account, contract.seller, contract_id=contract.pk)
    if contract.pk:
        accounts.keep_printed(contract)
    _save_numbered(contract, "U", user)
    accounts.avoid_collisions([contract])
    return contract


@unlimited()
def _save_numbered(record: Customer | Contract, prefix: str, user: User | None) -> None:
    if record.number:
        return save_valid(record, user=user)
    for _attempt in range(_NUMBERING_ATTEMPTS):
        record.number = _next_number(type(record), prefix)
        try:
            with transaction.atomic():
                return save_valid(record, user=user)
        except IntegrityError:
            continue  # Another clerk took this number a moment ago.
    raise Refusal(_("No free number could be taken. Save again."))


def _next_number(model: type[Customer] | type[Contract], prefix: str) -> str:
    ours = model.objects.filter(number__range=(f"{prefix}000000", f"{prefix}999999"), number__regex=r"^.[0-9]{6}$")
    last = ours.order_by("-number").values_list("number", flat=True).first()
    sequence = int(last[1:]) + 1 if last else 1
    while model.objects.filter(number=f"{prefix}{sequence:06}").exists():
        sequence += 1
    return f"{prefix}{sequence:06}"


@transaction.atomic
def delete_contract(*, contract: Contract, user: User | None) -> None:
    """For one entered by mistake. Its points, documents and account entries prevent it."""
    lock_contracts([contract.pk])
    delete_unused(contract, user=user)


@transaction.atomic
def delete_customer(*, customer: Customer, user: User | None) -> None:
    """For one entered by mistake. The history goes too, since nothing would lead to that personal data again."""
    customer_id = customer.pk
    delete_unused(customer, user=user)
    Customer.history.filter(id=customer_id).delete()
    Contract.history.filter(customer_id=customer_id).delete()

"""Erases what identifies a former customer. Issued documents and the ledger are frozen, and stay as they are."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from customers.contacts.models import Remark
from customers.contacts.services import discard_files
from customers.locks import lock_contracts
from customers.models import Customer
from gasbilling.common.errors import Refusal
from gasbilling.site.privacy.holdings import holdings
from gasbilling.site.privacy.retention import obstacles
from invoicing.payments.models import Allocation, Transfer

# Stored, so in the language of the documents.
ANONYMOUS_NAME = "Odbiorca zanonimizowany"
# The text that may name or describe a person. It is emptied in each table and in that table's history.
ERASED = {
    "customers.Customer": (
        *("name", "nip", "tax_id", "street", "postcode", "city", "email", "phone"),
        *("postal_name", "postal_street", "postal_postcode", "postal_city"),
    ),
    "customers.Contract": (
        "recipient_name",
        "recipient_nip",
        "recipient_internal_id",
        "recipient_street",
        "recipient_postcode",
        "recipient_city",
    ),
    "customers.Complaint": ("subject", "description", "answer"),
    "contacts.Remark": ("text", "file_name"),
    "delivery.Letter": ("address", "error"),
    "customers.Supply": ("void_reason",),
    "invoicing.Waiver": ("reason",),
    "audit.Finding": ("reason",),
    "customers.Suspension": ("note",),
    "customers.OverrunConsent": ("note",),
    "metering.Reading": ("note", "superseded_reason"),
    "invoicing.Run": ("reason", "error"),
    "charges.Bonus": ("ground", "reason"),
    "delivery.Delivery": ("address", "error"),
    "forecasts.Skipped": ("cause",),
    "ksef.Filing": ("detail", "note"),
    "payments.Plan": ("reason",),
    "payments.Stop": ("note",),
    "payments.Refund": ("account",),
    "payments.Transfer": ("title", "party_name", "party_account", "details", "remark", "search_text"),
}


@transaction.atomic
def anonymise(*, customer: Customer, today: date, user: User | None) -> None:
    lock_contracts(customer.contracts.values_list("pk", flat=True))
    customer = Customer.objects.select_for_update().get(pk=customer.pk)
    if found := obstacles(customer, today=today):
        raise Refusal("\n".join(found))
    held = holdings(customer)
    held[Transfer] = _paying_nobody_else(held[Transfer], customer)
    discard_files(held[Remark])
    for model, rows in held.items():
        described = getattr(model, "instance_type", model)
        if names := ERASED.get(described._meta.label):
            rows.update(**dict.fromkeys(names, ""))
    for contract in customer.contracts.all():
        vars(contract)["_history_user"] = user
        contract.save()  # Refreshes the text for searching.
    customer.refresh_from_db()
    customer.name, customer.email_consent, customer.anonymised_on = ANONYMOUS_NAME, False, today
    vars(customer)["_history_user"] = user
    customer.save()


def _paying_nobody_else(transfers: QuerySet[Transfer], customer: Customer) -> QuerySet[Transfer]:
    """A transfer split among several customers keeps its payer until the last of them is anonymised."""
    others = Allocation.objects.filter(entry__contract__customer__anonymised_on=None).exclude(
        entry__contract__customer=customer
    )
    # An allocation that was moved elsewhere stays on record, reversed.
    return transfers.filter(~Exists(others.filter(transfer=OuterRef("pk"), entry__reversals=None)))

import io
import json
from datetime import date
from decimal import Decimal
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.db import models
from django.urls import reverse

from customers.metering.models import Reading
from customers.models import Complaint, Customer, SupplyTerms
from customers.services.moving import hand_over
from customers.services.parties import save_customer
from customers.services.supplies import NewSupply
from gasbilling.common import storage
from gasbilling.common.db_guards import FrozenModel
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import DAY
from gasbilling.site.privacy import retention
from gasbilling.site.privacy.anonymising import ERASED, anonymise
from gasbilling.site.privacy.holdings import dependent_models
from invoicing.ledger.services import post
from invoicing.payments.models import Transfer
from invoicing.payments.statements import import_statement
from tariffs.models import Issuer
from tests.customers.world import TODAY, meter_of, new_contract, open_supply, read, record_invoice

LEFT_ON, FREE_ON = date(2019, 5, 20), date(2025, 1, 1)
SELLERS_ACCOUNT, PAYERS_ACCOUNT = "14101000000000000000000004", "61109010140000071219812874"
STATEMENT = (
    f":20:1\n:25:/PL{SELLERS_ACCOUNT}\n:28C:1\n:60F:C190603PLN0,00\n:61:1906030603C100,00S020NONREF\n"
    f":86:020~20UMOWA U000001 SEKRETNA~32BARBARA SEKRETNA~38PL{PAYERS_ACCOUNT}\n:62F:C190603PLN100,00\n"
).encode()


@pytest.fixture
def former(seller):
    """Barbara Sekretna, who paid her last invoice in June 2019. The point went to Jan Następny."""
    contract = new_contract(seller, "Barbara Sekretna", email="sekretna@example.org")
    contract.recipient_name = "Pracownia Sekretna"
    supply = open_supply(contract, since=date(2019, 1, 1))
    contract.customer.name = "Barbara Sekretna-Nowak"
    save_customer(customer=contract.customer, user=None)
    Reading.objects.filter(pk=read(supply, date(2019, 3, 1), 1200).pk).update(note="podała pani Sekretna")
    Complaint.objects.create(contract=contract, received_on=LEFT_ON, answered_on=LEFT_ON, subject="Sekretna pyta")
    new = NewSupply(new_contract(seller, "Jan Następny"), SupplyTerms(group="W2"), LEFT_ON + DAY)
    successor, _ = hand_over(supply=supply, new=new, readings={meter_of(supply): 1400}, today=TODAY, user=None)
    Reading.objects.filter(pk=read(successor, date(2019, 8, 1), 1555).pk).update(note="podał pan Następny")
    invoice = record_invoice(supply, LEFT_ON, due_date=date(2019, 6, 3))
    storage.store_many({f"invoice/{invoice.pk}.pdf": b"hers", f"invoice/{invoice.pk}0.pdf": b"not hers"})
    post(contract=contract, kind="opening", amount=Decimal(100), day=LEFT_ON, user=None)
    Issuer.objects.update(bank_account=SELLERS_ACCOUNT)
    import_statement(content=STATEMENT, file_name="a.sta", user=None)
    return contract.customer


def tables_mentioning(text):
    return {model._meta.label for model in apps.get_models() if text in str(list(model._base_manager.values())).lower()}


def test_the_export_holds_all_of_the_customers_data_and_none_of_the_next_occupants(clerk_client, former):
    archive = ZipFile(io.BytesIO(clerk_client.get(reverse("customer-export", args=[former.pk])).getvalue()))

    def table(label):
        return json.loads(archive.read(f"dane/{label}.json"))

    exported = {name.removeprefix("dane/").removesuffix(".json") for name in archive.namelist()}
    assert exported >= {label.lower() for label in tables_mentioning("sekretna")}
    assert [row["name"] for row in table("customers.historicalcustomer")] == ["Barbara Sekretna", former.name]
    assert [row["value"] for row in table("metering.reading")] == [1000, 1200, 1400]
    assert [row["amount"] for row in table("ledger.entry")] == ["100.00", "-100.00"]
    assert [name for name in exported if "dokumenty" in name] == ["dokumenty/FV-SEL-2019-000001.pdf"]
    assert not any("Następny" in archive.read(name).decode() for name in archive.namelist())


@pytest.mark.parametrize(
    ("last_event", "year"), [(date(2019, 1, 1), 2024), (date(2019, 11, 30), 2024), (date(2019, 12, 1), 2025)]
)
def test_data_is_kept_five_years_from_the_end_of_the_year_in_which_the_tax_fell_due(last_event, year):
    assert retention.kept_through(last_event) == date(year, 12, 31)


def test_anonymising_waits_for_retention_the_end_of_supply_and_a_settled_account(former):
    with pytest.raises(Refusal, match=r"kept through 31\.12\.2024"):
        anonymise(customer=former, today=FREE_ON - DAY, user=None)
    assert [list(retention.past_retention(today=day)) for day in (FREE_ON - DAY, FREE_ON)] == [[], [former]]
    assert retention.obstacles(Customer.objects.get(name="Jan Następny"), today=TODAY) == ["A supply is still running."]

    post(contract=former.contracts.get(), kind="payment", amount=Decimal("-0.01"), day=LEFT_ON, user=None)

    with pytest.raises(Refusal, match="not settled"):
        anonymise(customer=former, today=FREE_ON, user=None)


def test_anonymising_leaves_the_name_only_on_issued_documents(administrator_client, clerk_client, former):
    address = reverse("customer-anonymise", args=[former.pk])
    assert clerk_client.post(address, {"number": former.number}).status_code == 403
    assert administrator_client.post(address, {"number": "K9"}).context["form"].errors

    page = administrator_client.post(address, {"number": former.number}, follow=True)

    assert "Odbiorca zanonimizowany" in page.text
    assert tables_mentioning("sekretna") == {"invoicing.Invoice"}
    assert tables_mentioning(PAYERS_ACCOUNT) == set()
    assert tables_mentioning("następny") == {"customers.Customer", "customers.HistoricalCustomer", "metering.Reading"}
    with pytest.raises(Refusal, match="has been anonymised"):
        save_customer(customer=Customer.objects.get(pk=former.pk), user=None)


def test_an_old_statement_loaded_again_books_nothing_twice_after_anonymising(former):
    anonymise(customer=former, today=FREE_ON, user=None)

    import_statement(content=STATEMENT, file_name="a.sta", user=None)

    assert Transfer.objects.count() == 1


# Text that describes no person.
IMPERSONAL = {
    "agreements.Agreement": {"index"},
    "customers.Customer": {"number", "search_text", "former_numbers"},
    "customers.Contract": {"number", "search_text", "former_accounts"},
    "charges.Bonus": {"name"},
    "charges.Fee": {"name"},
    "ledger.FormerInvoice": {"number", "key"},
    "invoicing.Registration": {"invoice_url", "certificate_url"},
    "payments.Transfer": {"reference"},
}


def test_every_text_about_a_customer_is_erased_or_known_to_be_impersonal():
    undecided = {
        f"{model._meta.label}.{field.name}"
        for model in dependent_models() | {Transfer, Reading}
        if not issubclass(model, FrozenModel) and not hasattr(model, "instance_type")
        for field in model._meta.concrete_fields
        if (isinstance(field, models.TextField) or (field.max_length or 0) >= 100)
        and field.name not in {*ERASED.get(model._meta.label, ()), *IMPERSONAL.get(model._meta.label, ())}
    }

    assert undecided == set(), "Add each to anonymising.ERASED, or else to IMPERSONAL."
    assert set(ERASED) <= {model._meta.label for model in apps.get_models()}

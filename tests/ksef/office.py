"""A seller connected to the fake service, and short ways to issue invoices and read their XML."""

from decimal import Decimal
from io import StringIO

from django.core.management import call_command
from lxml import etree

from gasbilling.common.periods import Period
from invoicing.corrections.services import reverse_invoice
from invoicing.documents.drafts import Draft
from invoicing.documents.issuing import issue
from invoicing.documents.parties import heading_of
from invoicing.ksef import verification
from invoicing.ksef.connections import save_connection
from invoicing.ksef.exchange import exchange
from invoicing.ksef.models import Filing
from invoicing.ksef.xml_files import xml_file
from invoicing.models import Registration
from invoicing.rating.lines import make_line
from tests import firm
from tests.ksef.contract import FORMATS, schema
from tests.ksef.fake_login import TOKEN

BUYER_NIP = "9994000028"


def connect(seller, environment="production", **options):
    options = {"login_method": "token", "token": TOKEN, "confirmed": True} | options
    return save_connection(seller=seller, environment=environment, today=firm.TODAY, user=None, **options)


def business_invoice(seller, **options):
    """January 2025: 100 m³ x 11 = 1100 kWh x 0.20 = 220.00, and 10.00 a month. Net 230.00, VAT 52.90."""
    return firm.bill(firm.supply(seller, nip=options.pop("nip", BUYER_NIP)), "2025-01-31", 100, **options)


def take_turn(seller, today=firm.TODAY):
    return exchange(seller_id=seller.pk, today=today)


def filing(invoice):
    return Filing.objects.get(pk=invoice.pk)


def ksef_number(invoice):
    return Registration.objects.get(pk=invoice.pk).ksef_number


def fee_invoice(seller, *prices_and_rates, purpose="fee", remarks=()):
    contract, day = firm.supply(seller, nip=BUYER_NIP).contract, Period(firm.TODAY, firm.TODAY)
    lines = [make_line("fee", day, 1, "szt.", Decimal(p), rate, {}, name="Usługa") for p, rate in prices_and_rates]
    draft = Draft(contract=contract, heading=heading_of(contract), purpose=purpose, period=day, lines=lines)
    draft.remarks = list(remarks)
    return issue([draft], today=firm.TODAY, user=None)[0]


def reverse(invoice):
    return reverse_invoice(invoice=invoice, reason="Pomyłka", today=firm.TODAY, user=None)


def faults():
    return [fault for check in verification.CHECKS for fault in check()]


def jpk(seller, month, *options):
    """Checked against the schema, where that is at hand."""
    output = StringIO()
    details = ("--tax-office", "1471", "--email", "biuro@example.com")
    call_command("export_jpk", "--seller", seller.code, "--month", month, *details, *options, stdout=output)
    file = Xml(output.getvalue().encode())
    if FORMATS.is_dir():
        schema("jpk/xsd/jpk_v7m.xsd").assertValid(file.root)
    return file


class Xml:
    """Finds elements by a path without namespaces, anywhere in the file."""

    def __init__(self, content):
        self.root = etree.fromstring(content)

    @classmethod
    def of(cls, invoice):
        return cls(xml_file(invoice).read())

    def elements(self, path):
        return self.root.findall(".//" + "/".join(f"{{*}}{name}" for name in path.split("/")))

    def all(self, path):
        return [element.text for element in self.elements(path)]

    def __getitem__(self, path):
        (text,) = self.all(path)
        return text

    def rows(self, path):
        return [{etree.QName(child).localname: child.text for child in row} for row in self.elements(path)]

    def sum(self, *paths):
        return sum((Decimal(text) for path in paths for text in self.all(path)), Decimal(0))

    @property
    def net(self):
        return self.sum("P_13_1", "P_13_2", "P_13_3", "P_13_6_1")

    @property
    def vat(self):
        return self.sum("P_14_1", "P_14_2", "P_14_3")

    @property
    def net_of_lines(self):
        return sum(Decimal(row["P_11"]) * (-1 if "StanPrzed" in row else 1) for row in self.rows("FaWiersz"))

"""Every invoice of the books and of the demo is a valid FA(3) with matching totals, and so is their JPK."""

import json
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command
from django.db.models import Sum
from django.utils import timezone

from gasbilling.common.ui.downloads import safe_file_name
from gasbilling.site.demo.loading import load_demo
from invoicing.ksef.fa3.schema import schema_faults
from invoicing.models import Invoice
from tariffs.models import Issuer
from tests.ksef.contract import SHARED
from tests.ksef.office import Xml, jpk


def run(*arguments):
    output = StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=StringIO())
    return output.getvalue()


def check_every_invoice(folder):
    run("export_invoices", "--format", "fa3", "--out", folder)
    exported = json.loads(run("export_invoices", "--format", "json"))
    assert len(exported) == len(list(folder.iterdir())) > 0
    for invoice in exported:
        xml = Xml((folder / safe_file_name(f"{invoice['number']}.xml")).read_bytes())
        net, vat, gross, due = (Decimal(invoice[name]) for name in ("net", "vat", "gross", "amount_due"))
        assert schema_faults(xml.root) == []
        assert (xml["P_2"], xml.net, xml.net_of_lines, xml.vat) == (invoice["number"], net, net, vat)
        assert xml.sum("P_15") == gross
        assert xml.sum("DoZaplaty") - xml.sum("DoRozliczenia") == due
        assert gross + xml.sum("SumaObciazen") - xml.sum("SumaOdliczen") == due


def check_the_latest_registers():
    for seller in Issuer.objects.filter(pk__in=Invoice.objects.filter(year__gte=2026).values("seller")):
        invoices = Invoice.objects.filter(seller=seller)
        last_day = invoices.latest("issue_date").issue_date
        sums = invoices.filter(issue_date__gte=last_day.replace(day=1)).aggregate(net=Sum("net"), vat=Sum("vat"))
        file = jpk(seller, f"{last_day:%Y-%m}")
        assert file.sum("K_13", "K_17", "K_19") == sums["net"]
        assert file.sum("K_18", "K_20") == file.sum("PodatekNalezny") == sums["vat"]


@pytest.mark.parametrize("book", sorted(SHARED.glob("books/*/book.json")), ids=lambda path: path.parent.name)
def test_a_book(db, book, tmp_path):
    plan = json.loads(book.read_text("utf-8"))
    run("import_tariff", "--activate", *(book.parent / name for name in plan["tariffs"]))
    for table in ("calorific", "customers", "readings"):
        run(f"import_{table}", book.parent / f"{table}.csv")
    for through in plan["runs"]:
        run("bill", "--through", through, "--accept-warnings")
    assert Invoice.objects.count() == sum(len(contract["invoices"]) for contract in plan["contracts"].values())
    check_every_invoice(tmp_path)
    check_the_latest_registers()


def test_the_demo(db, tmp_path, ksef):
    load_demo(today=timezone.localdate())
    assert {"periodic", "prepaid", "fee", "rebill"} <= set(Invoice.objects.values_list("purpose", flat=True))
    check_every_invoice(tmp_path)
    check_the_latest_registers()
    run("ksef_send")
    assert ksef.calls == []

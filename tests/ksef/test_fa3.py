import re
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given
from hypothesis import strategies as st

from customers.models import Contract, Customer
from gasbilling.common.models import StoredFile
from gasbilling.common.xml import token
from invoicing.corrections.services import correct_buyer, rebill, reverse_invoice
from invoicing.documents import hooks
from invoicing.documents.frozen import Instalment
from invoicing.ksef.errors import InvalidXml
from invoicing.ksef.fa3 import schema
from invoicing.ksef.xml_files import xml_file
from tests import firm
from tests.ksef.contract import FORMATS, needs_shared
from tests.ksef.office import BUYER_NIP, Xml, business_invoice, fee_invoice

LATER = {"today": date(2026, 3, 10), "user": None}


def descriptions(xml):
    return " | ".join(f"{row['Klucz']}: {row['Wartosc']}" for row in xml.rows("DodatkowyOpis"))


def test_a_periodic_invoice(seller):
    invoice = business_invoice(seller)
    xml = Xml.of(invoice)
    assert (xml["P_1"], xml["P_2"], xml["RodzajFaktury"]) == ("2026-03-02", invoice.number, "VAT")
    assert (xml["P_6_Od"], xml["P_6_Do"]) == ("2025-01-01", "2025-01-31")
    assert (xml["P_13_1"], xml["P_14_1"], xml["P_15"], xml["DoZaplaty"]) == ("230.00", "52.90", "282.90", "282.90")
    assert [(row["P_8B"], row["P_9A"], row["P_11"], row["P_12"]) for row in xml.rows("FaWiersz")] == [
        ("1100", "0.20", "220.00", "23"),
        ("1", "10.00", "10.00", "23"),
    ]
    assert xml.all("NIP") == [seller.nip, BUYER_NIP]
    assert (xml["JST"], xml["GV"], xml["Termin"], xml["NrRB"]) == ("2", "2", "2026-03-16", seller.bank_account)
    for fact in ("Gazomierz G1", "do 100 (31.01.2025, odczyt rzeczywisty)", "11,000 kWh/m³", "1100 kWh", "ul. Łąkowa"):
        assert fact in descriptions(xml)


def test_a_buyer_without_a_nip(seller):
    xml = Xml.of(business_invoice(seller, nip=""))
    assert xml["Podmiot2/DaneIdentyfikacyjne/BrakID"] == "1"


@pytest.mark.parametrize(("municipal", "jst", "role"), [(True, "1", "8"), (False, "2", "2")])
def test_a_school_as_recipient(seller, municipal, jst, role):
    supply = firm.supply(seller, nip=BUYER_NIP)
    Contract.objects.update(recipient_name="Szkoła nr 1", recipient_nip="9994000034", recipient_is_municipal=municipal)
    xml = Xml.of(firm.bill(supply, "2025-01-31", 100))
    assert (xml["JST"], xml["Podmiot3/Rola"]) == (jst, role)
    assert xml.rows("Podmiot3/DaneIdentyfikacyjne") == [{"NIP": "9994000034", "Nazwa": "Szkoła nr 1"}]


def test_each_rate_goes_to_its_field(seller):
    xml = Xml.of(fee_invoice(seller, ("100", 23), ("200", 22), ("50", 8), ("40", 0), ("20", 5)))
    assert (xml["P_13_1"], xml["P_14_1"]) == ("300.00", "67.00")
    assert (xml["P_13_2"], xml["P_14_2"], xml["P_13_3"], xml["P_14_3"]) == ("50.00", "4.00", "20.00", "1.00")
    assert (xml["P_13_6_1"], xml["P_15"], xml["P_6"]) == ("40.00", "482.00", "2026-03-02")
    assert xml.all("P_12") == ["23", "22", "8", "0 KR", "5"]


@pytest.mark.parametrize(("rounding", "vat", "on_lines"), [("total", "0.05", []), ("line", "0.04", ["0.02", "0.02"])])
def test_both_ways_of_rounding_vat(db, rounding, vat, on_lines):
    # 0.10 x 23% is 0.023 on each line, and 0.046 on their sum.
    invoice = fee_invoice(firm.simple_seller(vat_rounding=rounding), ("0.10", 23), ("0.10", 23))
    xml = Xml.of(invoice)
    assert (xml["P_14_1"], str(invoice.vat), xml.all("P_11Vat")) == (vat, vat, on_lines)


def test_excise_on_request(seller):
    supply = firm.supply(seller, nip=BUYER_NIP, heating_share=100)
    Contract.objects.update(show_excise=True)
    xml = Xml.of(firm.bill(supply, "2025-01-31", 100))
    assert xml["KwotaAkcyzy"] == "4.29"  # 1100 kWh x 0.39 gr
    assert "z akcyzą" in xml.all("P_7")[0]


def test_a_debt_is_carried(seller):
    supply = firm.supply(seller)
    firm.bill(supply, "2025-01-31", 100)
    xml = Xml.of(firm.bill(supply, "2025-02-28", 100))
    assert (xml["P_15"], xml["Obciazenia/Kwota"], xml["DoZaplaty"]) == ("12.30", "282.90", "295.20")


def test_paid_forecasts_and_an_overpayment(seller, monkeypatch):
    def paid_in_advance(drafts, today):
        drafts[0].carried_balance = Decimal("-350.00")
        drafts[0].instalments = [Instalment("P/1", today, Decimal(300), Decimal(300))]

    monkeypatch.setattr(hooks, "before_issue", [paid_in_advance])
    xml = Xml.of(business_invoice(seller))
    assert (xml.all("Odliczenia/Kwota"), xml["SumaOdliczen"]) == (["50.00", "300.00"], "350.00")
    assert (xml["DoRozliczenia"], xml.all("DoZaplaty"), xml.all("Platnosc")) == ("67.10", [], [])


def test_a_top_up_keeps_a_long_remark_whole(seller):
    remark = " ".join(f"słowo{n}" for n in range(80))
    xml = Xml.of(fee_invoice(seller, ("615.26", 23), purpose="prepaid", remarks=[("Doładowanie", remark)]))
    assert " ".join(xml.all("Wartosc")) == remark


def test_a_correction_of_amounts_shows_before_after_and_differences(seller):
    supply = firm.supply(seller, nip=BUYER_NIP)
    original = firm.bill(supply, "2025-01-31", 100)
    firm.read(supply, "2025-01-31", 90, replacing=True)
    (correction,) = rebill(contract=supply.contract, reason="Błędny odczyt", **LATER)
    xml = Xml.of(correction)
    assert (xml["RodzajFaktury"], xml["PrzyczynaKorekty"]) == ("KOR", "Błędny odczyt")
    assert xml.rows("DaneFaKorygowanej") == [
        {"DataWystFaKorygowanej": "2026-03-02", "NrFaKorygowanej": original.number, "NrKSeFN": "1"}
    ]
    assert (xml["P_13_1"], xml["P_14_1"], xml["P_15"], xml["DoRozliczenia"]) == ("-22.00", "-5.06", "-27.06", "27.06")
    assert [(row["P_11"], "StanPrzed" in row) for row in xml.rows("FaWiersz")] == [
        ("220.00", True),
        ("10.00", True),
        ("198.00", False),
        ("10.00", False),
    ]
    reversal = Xml.of(reverse_invoice(invoice=original, reason="Pomyłka", **LATER))
    assert (reversal["P_13_1"], reversal["P_14_1"], reversal.net_of_lines) == ("-208.00", "-47.84", -208)
    assert reversal["NrFaKorygowanej"] == original.number
    assert correction.number in descriptions(reversal)


def test_a_correction_of_the_buyers_data(seller):
    original = business_invoice(seller)
    Customer.objects.update(name="Nowa Nazwa")
    Contract.objects.update(recipient_name="Oddział")
    xml = Xml.of(correct_buyer(invoice=original, reason="Błędna nazwa", **LATER))
    assert xml["Podmiot2/DaneIdentyfikacyjne/Nazwa"] == "Nowa Nazwa"
    assert xml["Podmiot2K/DaneIdentyfikacyjne/Nazwa"] == original.buyer_name
    assert xml["Podmiot2/IDNabywcy"] == xml["Podmiot2K/IDNabywcy"]
    assert (xml["P_15"], xml.all("FaWiersz"), xml.all("P_13_1")) == ("0.00", [], [])
    assert descriptions(xml) == "Odbiorca przed korektą: brak"


def test_names_stay_text(seller):
    supply = firm.supply(seller)
    Customer.objects.update(name="<b>x</b> & =1+1\r\nŚląska\x0b\x85Spółka")
    content = xml_file(firm.bill(supply, "2025-01-31", 100)).read()
    assert Xml(content)["Podmiot2/DaneIdentyfikacyjne/Nazwa"] == "<b>x</b> & =1+1 Śląska Spółka"
    assert content.startswith(b"<?xml")


@given(st.text(st.characters(), max_size=300) | st.text("\x00\x1f\x7f\x9f\ufdd0\uffff\U0001fffe a", max_size=20))
def test_any_text_becomes_one_clean_line(text):
    cleaned = token(text, 50)
    assert len(cleaned) <= 50
    assert not any(c < " " or "\x7f" <= c <= "\x9f" or ord(c) & 0xFFFE == 0xFFFE for c in cleaned)
    assert (Xml(f"<a><b><![CDATA[{cleaned.replace(']', '')}]]></b></a>".encode())["b"] or "") == cleaned.replace(
        "]", ""
    )


def test_a_stored_file_outlives_changes_to_the_data_and_to_the_program(seller, monkeypatch):
    invoice = business_invoice(seller)
    first = xml_file(invoice).read()
    Customer.objects.update(name="Ktoś Inny")
    monkeypatch.setattr("invoicing.ksef.fa3.writer.SYSTEM_NAME", "gasbilling 2")
    assert xml_file(invoice).read() == first


def test_an_invalid_file_is_never_stored(seller):
    supply = firm.supply(seller, nip="0000000000")
    with pytest.raises(InvalidXml, match="NIP"):
        xml_file(firm.bill(supply, "2025-01-31", 100)).read()
    assert not StoredFile.objects.filter(key__startswith="fa3/").exists()


def test_export_writes_what_it_can_and_names_the_rest(seller, tmp_path, english):
    faulty, sound, errors = fee_invoice(seller, ("100", 12)), business_invoice(seller), StringIO()
    with pytest.raises(CommandError, match="without a file: 1"):
        call_command("export_invoices", "--format", "fa3", "--out", tmp_path / "new", stderr=errors)
    (written,) = (tmp_path / "new").iterdir()
    assert written.name == sound.number.replace("/", "-") + ".xml"
    assert written.read_bytes() == xml_file(sound).read()
    assert f"{faulty.number}: FA(3) has no field for VAT at 12%." in errors.getvalue()


@needs_shared
def test_the_schema_in_use_is_the_ministrys():
    def words(path):
        return re.sub(rb'schemaLocation="[^"]*"', b"", path.read_bytes()).split()

    for published in (FORMATS / "ksef/xsd").iterdir():
        assert words(schema._folder() / published.name) == words(published)

import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from decimal import Decimal
from io import BytesIO
from xml.etree import ElementTree

import pytest
from django.core.management import call_command
from django.utils import translation
from pypdf import PdfReader

from customers.models import Contract, Customer
from invoicing.corrections.services import correct_buyer, rebill, reverse_invoice
from invoicing.documents.frozen import Instalment, load_document
from invoicing.documents.notes import NoteRow, issue_note
from invoicing.ledger import services as ledger
from invoicing.models import Note, Registration
from invoicing.printing import bulk, copies
from invoicing.printing.copies import invoice_pdf, issue_duplicate
from invoicing.printing.invoice import Copy, render_invoices
from invoicing.printing.models import Rendering
from invoicing.printing.notes import note_pdf
from tests import firm
from tests.printing.pdf_text import household, january, pages, words

TODAY = {"today": firm.TODAY, "user": None}


def lacking(text, *expected):
    return [each for each in expected if each not in text]


def test_a_household_s_invoice_states_all_that_the_rules_list(seller):
    supply = household(seller, name="Żaneta Źdźbło-Łącka")
    Contract.objects.update(show_excise=True)
    supply.terms.update(heating_share=100)
    firm.bill(supply, "2025-01-31", 80)
    firm.bill(supply, "2025-12-31", 1000)
    ledger.post(contract=supply.contract, kind="payment", amount=Decimal("-2900"), day=firm.TODAY, user=None)
    invoice = firm.bill(supply, "2026-01-31", 1100)
    with translation.override("en"):
        (text,) = pages(invoice_pdf(invoice))
    # 1100 kWh × 0.2039 = 224.29. The two earlier invoices came to 233.00 and 2673.37.
    assert not lacking(
        text,
        "Faktura VAT nr FV/GAZ/2026/000003",
        "Data wystawienia: 02.03.2026",
        "Okres rozliczeniowy: 01.01.2026 – 31.01.2026",
        "Gaz Testowy sp. z o.o. Sprzedawca: ul. Próbna 1, 00-001 Warszawa NIP 9994000011",
        f"Nabywca: Żaneta Źdźbło-Łącka, {supply.point.address}",
        f"Punkt poboru {supply.point.ppg}",
        "grupa taryfowa W",
        "G1 31.12.2025 1 000 rzeczywisty 31.01.2026 1 100 rzeczywisty 100",
        "100 m³ × współczynnik konwersji 11,000 kWh/m³ = 1 100 kWh",
        "rok wcześniej: 80 m³, 880 kWh",
        "Paliwo gazowe (z akcyzą, cele opałowe) 01.01.2026 – 31.01.2026 1 100 kWh 0,2039 224,29 23%",
        "Opłata abonamentowa 01.01.2026 – 31.01.2026 1 m-c 10,00 10,00 23%",
        "23% 234,29 53,89 288,18",
        "Wartość tej faktury brutto 288,18 zł Dodajemy niezapłacone wcześniejsze należności 6,37 zł",
        "Do zapłaty 294,55 zł",
        "Termin: 16.03.2026 Na rachunek: 95 1010 0000 0000 0000 0000 0001",
        "dwieście osiemdziesiąt osiem złotych osiemnaście groszy",
        "Akcyza zawarta w cenie: 4,29 zł",
        "efektywności energetycznej: www.ure.gov.pl",
        "Jasne słupki: rok wcześniej",
    )


def test_a_year_with_distribution_a_price_change_and_twelve_forecasts_fits_one_page(seller):
    network = firm.issuer("siec", name="Sieć Testowa Gazownictwa spółka z ograniczoną odpowiedzialnością")
    firm.tariff(seller, "2025-07-16", {"W": {"price_exempt": "22", "subscription": "11"}})
    for start, rate in (("2024-01-01", "4"), ("2025-04-01", "5")):
        firm.tariff(network, start, {"W": {"distribution_variable": rate, "distribution_monthly": rate}})
    invoice = firm.bill(firm.supply(seller, operator=network, operator_group="W"), "2025-12-31", 1200)
    forecasts = [Instalment(f"P/{n}", date(2025, n, 28), Decimal(300), Decimal(300 * (n < 12))) for n in range(1, 13)]
    invoice.carried_balance = Decimal("-3250.00")
    document = replace(load_document(invoice), instalments=forecasts)
    (text,) = pages(render_invoices([Copy(document)])[0])
    assert len(document.lines) == 8
    assert not lacking(
        text,
        "Odejmujemy wpłaty na prognozy -3 300,00 zł Dodajemy niezapłacone wcześniejsze należności 50,00 zł",
        "za nic nie płacą Państwo dwa razy",
        "Nie należy już płacić prognoz z terminem: 28.12.2025.",
    )


def test_thirty_points_break_between_points_with_headers_and_page_numbers(seller):
    first = firm.supply(seller, nip="9990000001")
    supplies = [first, *(firm.supply(seller, contract=first.contract) for _ in range(29))]
    for supply in supplies:
        firm.read(supply, "2025-01-31", 100)
    invoice = firm.bill(first, "2025-01-31")
    printed = pages(invoice_pdf(invoice))
    assert 4 < len(printed) < 10
    for number, text in enumerate(printed, 1):
        assert f"{invoice.number} · strona {number} z {len(printed)}" in text
        assert len({text.count(part) for part in ("Punkt poboru", "Cena netto", "poboru 230,00")}) == 1
    assert not lacking(" ".join(printed), *(supply.point.ppg for supply in supplies), "6 900,00 1 587,00 8 487,00")


def test_an_estimate_is_marked_with_its_method(seller):
    supply = household(seller)
    january(supply)
    text = words(invoice_pdf(firm.bill(supply, "2025-02-28", estimate=True)))
    assert not lacking(text, "SZACUNKOWY", "Zużycie oszacowano według średniego dobowego zużycia")


def test_an_overpayment_asks_for_nothing_and_has_no_payment_code(seller):
    supply = household(seller)
    ledger.post(contract=supply.contract, kind="payment", amount=Decimal(-300), day=firm.TODAY, user=None)
    overpaid, payable = invoice_pdf(january(supply)), invoice_pdf(january(household(seller)))
    assert not lacking(words(overpaid), "Do zapłaty 0,00 zł", "Nadpłata: 17,10 zł", "wcześniejszą nadpłatę -300,00 zł")
    assert [len(PdfReader(BytesIO(pdf)).pages[0].images) for pdf in (overpaid, payable)] == [0, 1]


def test_corrections_show_before_after_and_the_difference(seller):
    supply = household(seller, street="ul. Stara 1")
    original = january(supply)
    firm.read(supply, "2025-01-31", 90, replacing=True)
    (lower,) = rebill(contract=supply.contract, reason="Błędny odczyt", **TODAY)
    Customer.objects.update(street="ul. Nowa 2")
    moved = correct_buyer(invoice=original, reason="Zły adres", **TODAY)
    reversal = reverse_invoice(invoice=original, reason="Pomyłka", **TODAY)
    lower_text, moved_text, reversal_text = map(words, copies.invoice_pdfs([lower, moved, reversal]))
    assert not lacking(
        lower_text,
        f"Faktura korygująca nr {lower.number}",
        f"Korekta faktury nr {original.number} z dnia 02.03.2026 Przyczyna korekty: Błędny odczyt",
        "1 100 kWh 0,20 220,00",
        "990 kWh 0,20 198,00",
        "Przed korektą 23% 230,00 52,90 282,90 Po korekcie 23% 208,00 47,84 255,84 Różnica 23% -22,00 -5,06 -27,06",
        "Korekta na Państwa korzyść 27,06 zł",
    )
    assert not lacking(moved_text, "ul. Stara 1", "ul. Nowa 2", "Różnica 23% 0,00 0,00 0,00", lower.number)
    assert "Paliwo gazowe" not in moved_text
    assert not lacking(reversal_text, "korygujemy do zera", "Różnica 23% -208,00 -47,84 -255,84")


def test_hostile_names_stay_text(seller):
    name = '=1+1 <b>x</b> </div><img src="a.png">&amp; "{{ x }}"\nDruga linia'
    supply = household(seller, name=name)
    Contract.objects.update(number='U"><h1 id="x">1')
    supply.point.meters.update(serial="<i>G</i>")
    firm.read(supply, "2025-01-31", 100, serial="<i>G</i>")
    (text,) = pages(invoice_pdf(firm.bill(supply, "2025-01-31")))
    assert not lacking(text, " ".join(name.split()), 'U"><h1 id="x">1', "<i>G</i> 31.12.2024")


def test_the_address_lies_in_the_window_of_a_dl_envelope(seller):
    supply = household(seller)
    Contract.objects.update(recipient_name="Szkoła Okienna", recipient_postcode="99-999", recipient_city="Kopertowo")
    command = ["pdftotext", "-bbox", "-", "-"]
    found = subprocess.run(command, input=invoice_pdf(january(supply)), capture_output=True, check=True).stdout
    millimetres = [
        (word.text, *(float(word.get(edge)) * 25.4 / 72 for edge in ("xMin", "yMin", "xMax", "yMax")))
        for word in ElementTree.fromstring(found).iterfind(".//{*}word")
    ]
    # The window's reach as the folded sheet slides about, and the part that always shows.
    reach = [word for word in millimetres if word[3] > 100 and word[4] > 39 and word[2] < 88]
    assert [text for text, *_ in reach if not text.isdecimal()] == [
        "Szkoła",
        "Okienna",
        "ul.",
        "Łąkowa",
        "99-999",
        "Kopertowo",
    ]
    assert all(left > 110 and top > 50 and right < 190 and bottom < 84 for _, left, top, right, bottom in reach)


def test_a_pdf_is_rendered_once_after_the_commit_and_kept(seller, settings, committed, monkeypatch):
    settings.RENDER_AFTER_ISSUE = True
    with committed():
        invoice = january(household(seller, name="Pierwsza Nazwa"))
        assert not Rendering.objects.exists()
    Customer.objects.update(name="Inna Nazwa")
    monkeypatch.setattr(copies, "render_invoices", lambda wanted: pytest.fail("rendered again"))
    assert "Pierwsza Nazwa" in words(invoice_pdf(invoice))


def test_a_duplicate_and_the_ksef_copies_overwrite_nothing(seller):
    invoice = january(firm.supply(seller, nip="9990000001"))
    original = invoice_pdf(invoice)
    Registration.objects.create(invoice=invoice, during_failure=True, invoice_url="kod-1", certificate_url="kod-2")
    offline = invoice_pdf(invoice)
    Registration.objects.update(ksef_number="9994000011-20260302-0100001AF629-AF", certificate_url="")
    numbered = invoice_pdf(invoice)
    duplicate = issue_duplicate(invoice=invoice, today=date(2026, 4, 1), user=None)
    assert issue_duplicate(invoice=invoice, today=date(2026, 4, 1), user=None) == duplicate
    stored = copies.read_all(invoice.renderings.order_by("pk"))
    assert stored[:3] == [original, offline, numbered]
    marks = ("OFFLINE", "CERTYFIKAT", "0100001AF629", "DUPLIKAT z dnia 01.04.2026")
    assert [[mark in words(pdf) for mark in marks] for pdf in stored] == [
        [False, False, False, False],
        [True, True, False, False],
        [False, False, True, False],
        [False, False, True, True],
    ]


def test_invoices_rendered_together_or_in_threads_each_get_their_own_pages(seller):
    invoices = [january(household(seller, name=f"Sąsiad {n}")) for n in range(3)]
    wanted = [Copy(load_document(invoice)) for invoice in invoices]
    wanted[1] = Copy(replace(wanted[1].document, remarks=[("Uwaga", "długa")] * 40))
    with ThreadPoolExecutor(2) as threads:
        for pdfs in threads.map(render_invoices, [wanted, wanted]):
            assert [[f"Sąsiad {n}" in words(pdf) for n in range(3)].index(True) for pdf in pdfs] == [0, 1, 2]
            assert [len(pages(pdf)) for pdf in pdfs] == [1, 2, 1]
            assert "strona 2 z 2" in words(pdfs[1])
            assert PdfReader(BytesIO(pdfs[2])).metadata.title == f"Faktura VAT nr {invoices[2].number}"


def test_the_export_writes_a_file_for_each_and_renders_only_what_is_missing(seller, tmp_path):
    invoices = [january(household(seller)) for _ in range(3)]
    assert bulk.render_missing(limit=1, processes=2) == 1
    first = invoice_pdf(invoices[0])
    call_command("export_invoices", "--format", "pdf", "--out", tmp_path / "out")
    files = sorted((tmp_path / "out").iterdir())
    assert [file.name for file in files] == [f"FV-GAZ-2026-00000{n}.pdf" for n in (1, 2, 3)]
    assert (files[0].read_bytes(), Rendering.objects.count(), bulk.render_missing()) == (first, 3, 0)


def test_a_note_has_its_rows_and_asks_for_money_only_when_it_is_owed(seller):
    contract = household(seller).contract
    rows = [NoteRow("Spóźniona <odpowiedź>", "6 dni × 22,65 zł", Decimal("135.90"))]
    credit, debit = (
        words(note_pdf(issue_note(contract=contract, kind=kind, title="Tytuł", rows=rows, **TODAY)))
        for kind in (Note.Kind.CREDIT, Note.Kind.DEBIT)
    )
    assert not lacking(credit, "Nota uznaniowa nr NU/GAZ/2026/000001", "Spóźniona <odpowiedź> 6 dni × 22,65 zł 135,90")
    assert ("Do zapłaty" in credit, "Do zapłaty 135,90 zł" in debit) == (False, True)

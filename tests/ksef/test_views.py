from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse as url

from invoicing.ksef.models import Connection, Outage
from tests.ksef.certificates import PEM, key_and_certificate, key_file, key_pair
from tests.ksef.fake_login import TOKEN
from tests.ksef.office import business_invoice, connect, filing, ksef_number, reverse, take_turn

pytestmark = pytest.mark.usefixtures("english")
PASSWORD = "hasło klucza"


def certificate_fields(purpose, name, last_year=2049, password=PASSWORD):
    key, certificate = key_and_certificate(name, "ec", last_year)
    return {
        f"{purpose}_certificate": SimpleUploadedFile("a.crt", certificate.public_bytes(PEM)),
        f"{purpose}_key": SimpleUploadedFile("a.key", key_file(key, PASSWORD)),
        f"{purpose}_password": password,
    }


def save(client, seller, **fields):
    fields = {"environment": "test", "login_method": "certificate"} | fields
    return client.post(url("ksef-connection-edit", args=[seller.pk]), fields, follow=True)


def test_setting_up_by_certificate_and_testing_the_connection(seller, administrator_client, ksef):
    files = certificate_fields("login", "Sprzedawca") | certificate_fields("offline", "Offline")
    assert "01F20A5D352AE590" in save(administrator_client, seller, **files).text
    assert ksef.calls == []
    test = url("ksef-connection-test", args=[seller.pk])
    assert "Niepoprawny certyfikat" in administrator_client.post(test, follow=True).text
    ksef.trusted_certificates.append(key_pair("Sprzedawca").certificate)
    save(administrator_client, seller, send_consumers="on")
    assert "The connection works" in administrator_client.post(test, follow=True).text
    assert ksef.sessions == {}


@pytest.mark.parametrize(
    ("last_year", "password", "message"),
    [(2021, PASSWORD, "expired on 30.06.2021"), (2049, "zle-haslo", "its password")],
)
def test_an_unusable_certificate_saves_nothing(seller, administrator_client, last_year, password, message):
    page = save(administrator_client, seller, token=TOKEN, **certificate_fields("login", "A", last_year, password))
    assert message in page.text
    assert TOKEN not in page.text
    assert password not in page.text
    assert not Connection.objects.exists()


def test_no_page_shows_a_secret(seller, administrator_client):
    pages = [save(administrator_client, seller, login_method="token", token=TOKEN).text]
    pages += [
        administrator_client.get(url(name, args=[seller.pk])).text
        for name in ("ksef-connection-edit", "ksef-seller-panel")
    ]
    sealed = Connection.objects.get().sealed_token
    assert sealed
    assert not any(secret in page for page in pages for secret in (TOKEN, sealed))


def test_two_administrators_do_not_overwrite_each_other(connected, administrator_client):
    version = administrator_client.get(url("ksef-connection-edit", args=[connected.pk])).context["version"]
    connect(connected, send_consumers=True)
    page = save(administrator_client, connected, environment="off", version=version)
    assert "Someone else changed" in page.text


def test_roles(connected, clerk_client, reader_client, client):
    invoice = business_invoice(connected)
    for name in ("ksef-connection-edit", "ksef-connection-test", "ksef-backlog"):
        assert clerk_client.post(url(name, args=[connected.pk])).status_code == 403
    for name in ("ksef-send", "ksef-resend", "ksef-rewrite", "ksef-withdraw"):
        assert reader_client.post(url(name, args=[invoice.pk])).status_code == 403
    for name in ("ksef-xml", "ksef-receipt"):
        assert client.get(url(name, args=[invoice.pk])).url.startswith(url("login"))


def test_the_dashboard_warns_only_of_business_invoices_without_ksef(seller, reader_client):
    def warns():
        return "KSeF is not set up" in reader_client.get(url("ksef-tile-not-set-up")).text

    business_invoice(seller, nip="")
    assert url("ksef-tile-not-set-up") in reader_client.get(url("dashboard")).text
    assert not warns()
    business_invoice(seller)
    assert warns()
    connect(seller, "test")
    assert warns()
    connect(seller)
    assert not warns()


def test_the_deadline_shows_and_follows_an_outage(connected, administrator_client):
    invoice = business_invoice(connected)
    pages = [url("ksef-invoice-panel", args=[invoice.pk]), url("ksef-list") + "?state=unnumbered"]
    assert all("03.03.2026" in administrator_client.get(page).text for page in pages)
    assert "Past the deadline: 1" in administrator_client.get(url("ksef-tile-unnumbered")).text
    outage = {"kind": "failure", "first_day": "02.03.2026", "last_day": "01.03.2026"}
    assert "cannot be before" in administrator_client.post(url("ksef-outage-add"), outage).text
    administrator_client.post(url("ksef-outage-add"), outage | {"last_day": "04.03.2026"})
    assert Outage.objects.get().last_day == date(2026, 3, 4)
    assert all("13.03.2026" in administrator_client.get(page).text for page in pages)


def test_from_the_queue_of_rejections_to_a_number(connected, ksef, clerk_client, django_capture_on_commit_callbacks):
    invoice = business_invoice(connected)
    correction = reverse(invoice)
    ksef.rejections[invoice.number] = 410, "<b>Brak uprawnień</b>"
    take_turn(connected)
    queue = clerk_client.get(url("ksef-rejected")).text
    assert "may not issue invoices" in queue
    assert "&lt;b&gt;Brak uprawnień" in queue
    assert "grant the permission" in clerk_client.get(url("ksef-filing", args=[invoice.pk])).text
    assert "-projekt.xml" in clerk_client.get(url("ksef-xml", args=[correction.pk]))["Content-Disposition"]
    assert clerk_client.get(url("ksef-receipt", args=[invoice.pk])).status_code == 404
    ksef.rejections.clear()
    with django_capture_on_commit_callbacks(execute=True):
        clerk_client.post(url("ksef-resend-all"))
    number = ksef_number(invoice)
    assert number in clerk_client.get(url("ksef-invoice-panel", args=[invoice.pk])).text
    assert invoice.number in clerk_client.get(url("ksef-list"), {"number": number.lower()}).text
    assert clerk_client.get(url("ksef-xml", args=[invoice.pk])).getvalue() == ksef.registered(invoice.number).content
    assert number.encode() in clerk_client.get(url("ksef-receipt", args=[invoice.pk])).getvalue()
    assert filing(correction).state == "accepted"


def test_an_invoice_from_before_is_sent_from_its_page_and_can_be_withdrawn(seller, ksef, clerk_client):
    invoice = business_invoice(seller)
    assert "switched off" in clerk_client.post(url("ksef-send", args=[invoice.pk])).text
    connect(seller)
    clerk_client.post(url("ksef-send", args=[invoice.pk]))
    ksef.rejections[invoice.number] = 450, "Błąd"
    take_turn(seller)
    page = clerk_client.post(url("ksef-withdraw", args=[invoice.pk]), {"note": "Zły nabywca"}, follow=True)
    assert (filing(invoice).state, "Zły nabywca" in page.text) == ("withdrawn", True)

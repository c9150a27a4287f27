from io import BytesIO

from pypdf import PdfReader

from invoicing.ksef.models import Outage
from invoicing.printing.copies import invoice_pdf, read_all
from invoicing.printing.models import Rendering
from tests import firm
from tests.ksef.certificates import key_pair
from tests.ksef.office import Xml, business_invoice, connect, ksef_number, take_turn


def words(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages).split())


def test_the_numbered_copy_is_stored_beside_the_offline_one(seller, settings, django_capture_on_commit_callbacks):
    settings.RENDER_AFTER_ISSUE = True
    connect(seller, offline_pair=key_pair("Offline"))
    Outage.objects.create(kind="failure", first_day=firm.TODAY)
    invoice = business_invoice(seller)
    handed_over = invoice_pdf(invoice)
    with django_capture_on_commit_callbacks(execute=True):
        take_turn(seller)
    offline, numbered = read_all(Rendering.objects.order_by("pk"))
    assert (offline, numbered) == (handed_over, invoice_pdf(invoice))
    captions = ["OFFLINE", "CERTYFIKAT", ksef_number(invoice)]
    assert [caption in words(offline) for caption in captions] == [True, True, False]
    assert [caption in words(numbered) for caption in captions] == [False, False, True]
    for field in ("P_13_1", "P_14_1", "P_15"):
        assert Xml.of(invoice)[field].replace(".", ",") in words(numbered)

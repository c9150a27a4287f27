import io
from decimal import Decimal

from pypdf import PdfReader

from invoicing.balances.services import enter_payment
from invoicing.documents.frozen import load_document
from tests.firm import day


def pay(contract, amount, on="2026-03-02", **options):
    return enter_payment(
        contract=contract, amount=Decimal(amount), day=day(on), today=day(on), user=None, confirmed=True, **options
    )


def nets(invoice):
    return [str(line.net) for line in load_document(invoice).lines]


def plain_spaces(text):
    return " ".join(text.split())


def text_of(response):
    """Of a page or a PDF, with every kind of space as one."""
    assert response.status_code == 200
    if response["Content-Type"] != "application/pdf":
        return plain_spaces(response.content.decode())
    pages = PdfReader(io.BytesIO(b"".join(response.streaming_content))).pages
    return plain_spaces(" ".join(page.extract_text() for page in pages))

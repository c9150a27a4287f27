"""What a reader of a PDF or of a page sees."""

import html
from io import BytesIO

from django.utils.html import strip_tags
from pypdf import PdfReader

from tests import firm


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(pdf)).pages]


def words(pdf):
    return " ".join(pages(pdf))


def shown(response):
    assert response.status_code == 200
    return " ".join(html.unescape(strip_tags(response.content.decode().replace("<", " <"))).split())


def household(seller, **customer):
    """Its January of 100 m³ will be 1100 kWh: 220 zł for gas and 10 zł of abonament, so 282.90 zł gross."""
    supply = firm.supply(seller)
    vars(supply.contract.customer).update(customer)
    supply.contract.customer.save()
    return supply


def january(supply):
    return firm.bill(supply, "2025-01-31", 100)

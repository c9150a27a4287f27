"""An invented tariff, and ways to load it."""

from datetime import date

from tariffs import published
from tariffs.services.importing import import_tariffs

TODAY = date(2026, 12, 20)
FILE = """\
name = "Taryfa żółta nr 1"
price_unit = "gr/kWh"
valid_from = 2026-01-01

[issuer]
code = "slask"
name = "Śląska Spółka Gazowa"
nip = "9994000063"
street = "ul. Źródlana 1"
postcode = "40-001"
city = "Katowice"

[groups."W-3.6"]
price_exempt = 20.426
price_heating = 20.816
subscription = 6.40
"""


def load(text=FILE, *, activate=True, **options):
    data = text.encode() if isinstance(text, str) else text
    return import_tariffs(files=[("a.toml", data)], activate=activate, today=TODAY, **options)[0].tariff


def load_published(name, *, activate=True):
    return import_tariffs(files=[published.file(name)], activate=activate, today=TODAY)[0].tariff


def mark_billed(tariff):
    tariff.billed_from = True
    tariff.save()
    return tariff

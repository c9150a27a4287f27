import io
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from gasbilling.common import storage
from gasbilling.common.errors import Refusal
from tariffs.gas import area_of_code, kind_of_code
from tariffs.models import Issuer, Tariff
from tariffs.number_format import format_number
from tariffs.selectors import sellers
from tariffs.services.issuers import add_account, save_issuer
from tariffs.services.logos import set_logo

pytestmark = pytest.mark.usefixtures("db", "english")
ACCOUNT = "61109010140000071219812874"


def firm(code="own", **values):
    details = {"name": code, "nip": "9990000014", "street": "Gazowa 1", "postcode": "00-001", "city": "Łódź"}
    return save_issuer(values={"code": code, **details, **values})


def picture(size, kind="PNG"):
    Image.new("RGB", size, "navy").save(file := io.BytesIO(), kind)
    return file.getvalue()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"owner_last_name": "Nowak"}, "all of these or none"),
        ({"first_number": 120}, "all of these or none"),
        ({"number_format": "{series}/{number}"}, "would repeat"),
        ({"number_format": "{series}/{year}/{number.real}"}, "Use capitals"),
        ({"number_format": "{series}/{year}{number}"}, "separator"),
        ({"number_format": "{series}/{mark}/{year}/{number}/" + "X" * 20}, "longer than 40"),
        ({"message_from": date(2026, 2, 1), "message_to": date(2026, 1, 1)}, "before the start"),
        ({"share_capital": 5000, "paid_capital": 6000}, "above the share capital"),
    ],
)
def test_bad_details_are_refused(values, cause):
    with pytest.raises(Refusal, match=cause):
        firm(**values)


def test_a_number_format_without_the_mark_belongs_to_one_seller():
    pattern = firm(number_format="{series}/{number:4}/{month}/{year}").number_format
    assert format_number(pattern, series="FV", mark="OWN", day=date(2026, 3, 5), sequence=12) == "FV/0012/03/2026"
    with pytest.raises(Refusal, match="already belongs to own"):
        firm("other", number_format=pattern)


def test_the_message_has_its_days():
    seller = firm(message="Nowy adres", message_from=date(2026, 3, 1), message_to=date(2026, 3, 31))
    days = date(2026, 2, 28), date(2026, 3, 31), date(2026, 4, 1)
    assert [seller.message_on(day) for day in days] == ["", "Nowy adres", ""]


def test_an_account_has_one_holder_and_a_vat_account_is_never_printed(administrator_client):
    seller = firm()
    administrator_client.post(reverse("seller-account-add", args=[seller.pk]), {"bank_account": ACCOUNT, "kind": "vat"})
    assert seller.own_accounts == [ACCOUNT]
    with pytest.raises(Refusal, match="already on record for own"):
        add_account(issuer=firm("other"), bank_account=ACCOUNT, kind="current")
    with pytest.raises(Refusal, match="VAT account"):
        save_issuer(issuer=seller, values={"bank_account": ACCOUNT})
    administrator_client.post(reverse("seller-account-delete", args=[seller.accounts.get().pk]))
    assert seller.own_accounts == []


def test_a_logo_is_stored_as_a_small_png(administrator_client):
    seller = firm()
    upload = SimpleUploadedFile("logo.jpg", picture((1200, 300), "JPEG"))
    page = administrator_client.post(reverse("seller-logo", args=[seller.pk]), {"logo": upload}, follow=True)
    stored = Image.open(io.BytesIO(storage.read(Issuer.objects.get().logo)))
    assert (stored.format, stored.size) == ("PNG", (600, 150))
    assert b"data:image/png" in page.content


@pytest.mark.parametrize(
    "content", [b"<svg/>", picture((50, 50))[:60], picture((9, 9), "GIF"), b"x" * 3_000_000], ids=range(4)
)
def test_other_files_are_no_logo(content):
    with pytest.raises(Refusal, match=r"PNG or JPEG|2 MB"):
        set_logo(issuer=firm(), content=content)


def test_an_operator_is_no_seller():
    for code, rate in (("seller", "price_exempt"), ("operator", "distribution_variable")):
        Tariff.objects.create(issuer=firm(code), name=code).groups.create(code="W-1", **{rate: 5})
    firm("new")
    assert [seller.code for seller in sellers()] == ["new", "seller"]


@pytest.mark.parametrize(
    ("code", "kind", "area"),
    [("W-3.6_WA", "E", "WA"), ("Lw-2.1_PO", "Lw", "PO"), ("Z-1.1", "Ls", ""), ("S-4", "Lw", ""), ("W2_Ln", "Ln", "")],
)
def test_a_code_proposes_its_gas_and_area(code, kind, area):
    assert (kind_of_code(code), area_of_code(code)) == (kind, area)

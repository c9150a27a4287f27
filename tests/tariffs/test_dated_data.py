"""Offers, statutory rates and calorific values."""

from datetime import date
from decimal import Decimal

import pytest

from gasbilling.common.errors import NeedsConfirmation, Refusal
from tariffs.models import CalorificValue, PriceCap, VatRate
from tariffs.services.calorific import TypedValue, record_values
from tariffs.services.offers import delete_offer, save_offer
from tariffs.services.statutory import delete_rate, save_rate
from tests.tariffs.samples import FILE, TODAY, load, mark_billed

pytestmark = pytest.mark.usefixtures("db", "english")
OCTOBER, NOVEMBER = date(2026, 10, 1), date(2026, 11, 1)


def offer(tariff, *, existing=None, confirmed=False, **values):
    values = {"name": "Zima", "group": "W-3.6", "valid_from": NOVEMBER, "subscription": Decimal(5)} | values
    return save_offer(issuer=tariff.issuer, offer=existing, values=values, today=TODAY, confirmed=confirmed)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"price_exempt": Decimal("20.427")}, "allows 20,426 at most"),
        ({"price_engine": Decimal(1)}, "no such price"),
        ({"subscription": None}, "at least one"),
        ({"group": "W-9"}, "No active tariff"),
        ({"valid_from": date(2025, 1, 1), "valid_to": date(2025, 12, 31)}, "No active tariff"),
    ],
)
def test_an_offer_only_lowers_prices_that_the_tariff_has(tariff, values, message):
    with pytest.raises(Refusal, match=message):
        offer(tariff, **values)


def test_an_offer_is_checked_against_every_tariff_of_its_days(tariff):
    load(FILE.replace("2026-01-01", "2027-01-01").replace("6.40", "4.00"))
    with pytest.raises(Refusal, match="allows 4,00 at most"):
        offer(tariff)
    offer(tariff, valid_to=date(2026, 12, 31))
    with pytest.raises(Refusal, match="covers some of these days"):
        offer(tariff, valid_from=date(2026, 12, 31), subscription=Decimal(1))


def test_lowering_one_excise_column_alone_is_queried(tariff):
    with pytest.raises(NeedsConfirmation, match="Only some"):
        offer(tariff, price_exempt=Decimal(19))


def test_an_offer_that_may_be_on_invoices_is_ended_and_not_deleted(tariff):
    with pytest.raises(NeedsConfirmation, match=r"from 01\.11\.2026"):
        offer(mark_billed(tariff))
    running = offer(tariff, confirmed=True)
    with pytest.raises(Refusal, match="last day"):
        delete_offer(offer=running, today=TODAY)
    assert offer(tariff, existing=running, valid_to=date(2026, 12, 31)).valid_to == date(2026, 12, 31)


def test_a_vat_rate_for_billed_days_needs_confirmation(tariff):
    mark_billed(tariff)
    save_rate(rate=VatRate(), values={"valid_from": date(2027, 1, 1), "percent": 8}, today=TODAY)
    with pytest.raises(NeedsConfirmation):
        save_rate(rate=VatRate(), values={"valid_from": NOVEMBER, "percent": 8}, today=TODAY)
    with pytest.raises(Refusal, match="earliest"):
        delete_rate(rate=VatRate.objects.earliest("valid_from"), today=TODAY, confirmed=True)
    assert VatRate.objects.first().percent == 8


def test_price_caps_do_not_overlap():
    values = {"valid_from": date(2024, 6, 30), "valid_to": date(2024, 12, 31), "price": Decimal(25)}
    with pytest.raises(Refusal, match=r"01\.01\.2023 – 30\.06\.2024"):
        save_rate(rate=PriceCap(), values=values, today=TODAY)


def record(*values, **options):
    return record_values(values=[TypedValue("A1", *value) for value in values], today=TODAY, **options)


def test_a_calorific_value_shows_its_own_unit():
    record((OCTOBER, Decimal("11.2")), (NOVEMBER, Decimal("40.4")))
    assert list(CalorificValue.objects.values_list("unit", "published_on")) == [("MJ/m3", TODAY), ("kWh/m3", TODAY)]


def test_replacing_a_calorific_value_is_confirmed_and_keeps_the_old_one(clerk):
    old, new = Decimal("11.2"), Decimal("11.25")
    record((NOVEMBER, old))
    with pytest.raises(Refusal, match="already on record as 11,2"):
        record((NOVEMBER, new), confirmed=True)
    with pytest.raises(NeedsConfirmation, match="11,25 replaces 11,2"):
        record((NOVEMBER, new, old))
    record((NOVEMBER, new, old), confirmed=True, user=clerk)
    assert list(CalorificValue.history.values_list("value", "history_user")) == [(new, clerk.pk), (old, None)]


def test_a_leap_between_months_is_queried_and_nothing_is_stored():
    with pytest.raises(NeedsConfirmation, match="more than five percent"):
        record((OCTOBER, Decimal("11.2")), (NOVEMBER, Decimal("12.1")))
    assert not CalorificValue.objects.exists()

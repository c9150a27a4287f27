from decimal import Decimal

import pytest
from django.urls import reverse
from hypothesis import given, strategies

from gasbilling.common.errors import Refusal
from invoicing.charges import prepaid, pricing
from invoicing.charges.models import TopUp
from invoicing.documents.frozen import load_document
from invoicing.ledger.selectors import balance
from invoicing.rating.prepaid import TopUpPrices
from tests import firm
from tests.charges.helpers import nets, pay, text_of
from tests.firm import TODAY, day

pytestmark = pytest.mark.usefixtures("english")


def top_up(supply, on=TODAY, **order):
    return prepaid.top_up(supply=supply, day=day(on), today=TODAY, user=None, **order)


def test_100_m3_at_11_342_in_ignitis_e0_is_1134_kwh_and_615_26_net(prepaid_point):
    sale = top_up(prepaid_point, volume=100)

    assert (sale.energy, sale.invoice.net, sale.invoice.purpose) == (1134, Decimal("615.26"), "prepaid")
    assert balance(prepaid_point.contract_id) == Decimal("756.77")


def test_a_value_published_on_the_day_itself_does_not_count(prepaid_point):
    firm.calorific("2026-02", 1, "12.000")  # published on 1 March

    assert top_up(prepaid_point, "2026-03-01", volume=100).energy == 1134
    assert top_up(prepaid_point, "2026-03-02", volume=100).energy == 1200
    with pytest.raises(Refusal, match="no calorific value published before"):
        top_up(prepaid_point, "2026-02-01", volume=100)


@pytest.mark.parametrize(("amount", "volume"), [("756.77", 100), ("756.76", 99)])
def test_an_amount_buys_whole_m3_and_the_rest_stays_on_the_account(prepaid_point, amount, volume):
    sale = top_up(prepaid_point, amount=Decimal(amount), paid=True)

    assert sale.volume == volume
    assert balance(prepaid_point.contract_id) == sale.invoice.gross - Decimal(amount) <= 0
    assert load_document(sale.invoice).amount_due <= 0


def test_a_top_up_paid_by_an_earlier_transfer_asks_for_nothing(prepaid_point):
    pay(prepaid_point.contract, "756.77")
    assert load_document(top_up(prepaid_point, volume=100).invoice).amount_due == 0


def test_no_amount_buys_more_gas_than_it_pays_for_or_less_than_it_could(prepaid_point):
    offer = TopUpPrices(TODAY, pricing.day_prices(prepaid_point, TODAY), pricing.heat_published_before("A1", TODAY))

    @given(strategies.decimals("0.01", "20000", places=2))
    def check(paid):
        volume = offer.volume_for(paid)
        assert offer.gross(volume) <= paid < offer.gross(volume + 1)

    check()


def test_a_comprehensive_contract_adds_variable_distribution(prepaid_point):
    operator = firm.issuer("osd")
    firm.tariff(operator, "2026-01-01", {"W-0": {"distribution_variable": "5", "distribution_monthly": "9"}})
    supply = firm.supply(prepaid_point.contract.seller, group="E0", operator=operator, operator_group="W-0")

    assert nets(top_up(supply, volume=100).invoice) == ["615.26", "56.70"]


@pytest.mark.parametrize(
    ("order", "message"),
    [({}, "either"), ({"amount": Decimal(5)}, "smallest top-up"), ({"volume": 1, "on": "2026-03-03"}, "not come yet")],
)
def test_a_bad_order_is_refused(prepaid_point, order, message):
    with pytest.raises(Refusal, match=message):
        top_up(prepaid_point, **order)


def test_an_ordinary_point_cannot_be_topped_up(household):
    with pytest.raises(Refusal, match="not a prepaid one"):
        top_up(household, volume=1)


def test_a_clerk_calculates_sells_and_undoes_a_top_up(prepaid_point, clerk_client):
    url, data = reverse("top-up-new", args=[prepaid_point.pk]), {"amount": "760", "day": "02.03.2026", "paid": "on"}

    assert "3,23 zł" in text_of(clerk_client.post(url, data | {"calculate": ""}))
    assert not TopUp.objects.exists()
    assert "756,77" in text_of(clerk_client.post(url, data, follow=True))
    clerk_client.post(reverse("top-up-undo", args=[TopUp.objects.get().pk]), {"reason": "x", "with_payment": "on"})
    assert balance(prepaid_point.contract_id) == 0
    assert "reversed" in text_of(clerk_client.get(reverse("top-up-list")))

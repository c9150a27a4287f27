from datetime import date

import pytest
from django.urls import reverse

from customers import urls
from customers.metering.models import Reading
from customers.models import Contract, Customer, OverrunConsent, Supply
from tests.customers.world import current_readings, meter_of, new_contract, open_supply, read, record_invoice

NEW_CUSTOMER = {
    "customer-name": "Piekarnia <b>Kłos</b>",
    "customer-kind": "business",
    "customer-nip": "PL 999-400-00-40",
    "customer-street": "ul. Żytnia 5",
    "customer-postcode": "90001",
    "customer-city": "Łódź",
}
NEW_POINT = {
    "ppg": "8018 5903 6550 0000 0000 29",
    "area": "A1",
    "supply_from": "01.02.2025",
    "group": "W3",
    "heating_share": "12,5",
    "serial": "G-77",
    "digits": "5",
    "value": "1 234",
}


def url(name, record=None):
    return reverse(f"customers:{name}", args=[record.pk] if record else [])


def contract_fields(seller, kind="sale"):
    return {"contract-seller": seller.pk, "contract-kind": kind, "contract-payment_days": "14"}


def test_every_page_opens(clerk_client, supply):
    reading = read(supply, date(2025, 1, 31), 900)
    consent = OverrunConsent.objects.create(supply=supply, first_day=reading.day, last_day=reading.day)
    by_prefix = {
        "customers": supply.contract.customer,
        "contracts": supply.contract,
        "points": supply,
        "points/meters": supply.meter_assignments.get(),
        "points/terms": supply.terms.get(),
        "points/consents": consent,
        "readings": reading,
        "readings/grid/check": reading.meter,
    }

    for pattern in urls.urlpatterns[0].url_patterns:
        prefix, takes_pk, _rest = str(pattern.pattern).partition("/<int:pk>")
        response = clerk_client.get(url(pattern.name, by_prefix[prefix] if takes_pk else None))
        assert response.status_code == 200, pattern.name


def test_the_guided_form_takes_what_poles_type(clerk_client, seller, operator):
    typed = NEW_CUSTOMER | contract_fields(seller, "comprehensive") | NEW_POINT
    typed |= {"operator": operator.pk, "operator_group": "W-3"}

    page = clerk_client.post(url("customer_create"), typed, follow=True)

    supply = Supply.objects.get()
    assert page.redirect_chain == [(url("customer", supply.contract.customer), 302)]
    assert (supply.contract.customer.nip, supply.operator) == ("9994000040", operator)
    assert (supply.point.ppg, supply.point.address) == ("8018590365500000000029", "ul. Żytnia 5, 90-001 Łódź")
    assert str(supply.terms.get().heating_share) == "12.5000"
    assert current_readings(meter_of(supply)) == [(date(2025, 1, 31), 1234, "opening")]
    assert "Piekarnia &lt;b&gt;Kłos" in page.text
    assert "<b>Kłos" not in page.text


@pytest.mark.parametrize(
    ("wrong", "step", "field"),
    [
        ({"group": "W-3"}, "terms", "group"),
        ({"value": "3.000"}, "meter", "value"),
        ({"value": "123456"}, "meter", "value"),
        ({"area": ""}, "point", "area"),
        ({"street": "ul. Inna 1"}, "point", "postcode"),
        ({"customer-nip": "1234567890"}, "customer", "nip"),
        ({"customer-email_consent": "on"}, "customer", "email"),
    ],
)
def test_an_error_shows_at_its_field_and_nothing_is_saved_or_lost(clerk_client, seller, wrong, step, field):
    page = clerk_client.post(url("customer_create"), NEW_CUSTOMER | contract_fields(seller) | NEW_POINT | wrong)

    assert list(page.context["form"].forms[step].errors) == [field]
    assert 'value="G-77"' in page.text
    assert not Customer.objects.exists()


def test_a_further_contract_and_a_further_point(clerk_client, seller, supply):
    customer = supply.contract.customer

    clerk_client.post(url("contract_create", customer), contract_fields(seller) | NEW_POINT)
    clerk_client.post(url("supply_create", supply.contract), NEW_POINT | {"ppg": "OSD/17"})

    assert [contract.supplies.count() for contract in customer.contracts.order_by("pk")] == [2, 1]


def test_a_group_is_proposed_for_a_new_point(clerk_client, seller, operator):
    def proposed(**typed):
        page = clerk_client.get(url("group_proposal"), {"contract-seller": seller.pk, "operator": operator.pk, **typed})
        return [[group.code for group in proposal["groups"]] for proposal in page.context["proposals"]]

    assert proposed(annual_m3="1 206") == [["W3"], ["W-3"]]
    assert proposed(capacity="111") == [["W5"], ["W-5"]]
    assert proposed(annual_m3="many", prepaid="on")[0] == ["W0"]


def test_a_change_to_billed_days_leads_to_the_correction(clerk_client, supply):
    record_invoice(supply, date(2025, 3, 31))
    typed = {"valid_from": "01.03.2025", "group": "W3", "heating_share": "0"}

    assert "needs a correction" in clerk_client.post(url("terms_change", supply), typed).text
    response = clerk_client.post(url("terms_change", supply), typed | {"confirmed": "on"})

    assert response.url == reverse("invoicing:rebill", args=[supply.contract_id])
    assert "Terms from 01.03.2025" in clerk_client.get(url("supply", supply)).text


def test_moving_out_leads_to_the_final_invoice(clerk_client, supply):
    typed = {"last_day": "20.05.2025", "kind": "customer", f"value_{meter_of(supply).pk}": "1400"}

    response = clerk_client.post(url("move_out", supply), typed)

    assert response.url == reverse("contract-bill", args=[supply.contract_id])


@pytest.mark.parametrize("occupant", ["new", "known_customer", "known_contract"])
def test_a_handover_leads_to_the_final_invoice(clerk_client, seller, supply, occupant):
    landlord = open_supply(new_contract(seller, name="Wynajem")).contract
    typed = {"last_day": "20.05.2025", "kind": "actual", f"value_{meter_of(supply).pk}": "1400", "occupant": occupant}
    typed |= {"group": "W1", "heating_share": "0"} | {
        "new": NEW_CUSTOMER | contract_fields(seller),
        "known_customer": {"known_customer": landlord.customer_id} | contract_fields(seller),
        "known_contract": {"known_contract": landlord.pk},
    }[occupant]

    response = clerk_client.post(url("hand_over", supply), typed)

    assert response.url == reverse("contract-bill", args=[supply.contract_id])
    taken_by = supply.point.supplies.get(supply_from=date(2025, 5, 21)).contract
    assert (taken_by.customer == landlord.customer, taken_by == landlord) == (
        occupant != "new",
        occupant == "known_contract",
    )


@pytest.mark.parametrize("name", ["terms_change", "point_edit"])
def test_two_clerks_editing_one_record_get_a_conflict(clerk_client, supply, name):
    typed = {"valid_from": "01.03.2025", "group": "W3", "heating_share": "0", "ppg": supply.point.ppg, "area": "B2"}
    typed |= {"street": "ul. Nowa 1", "postcode": "90-001", "city": "Łódź"}
    typed["version"] = clerk_client.get(url(name, supply)).context["version"]

    assert clerk_client.post(url(name, supply), typed).status_code == 302
    assert clerk_client.post(url(name, supply), typed | {"group": "W1", "area": "C3"}).context["conflict"]


def test_a_reading_is_added_replaced_and_withdrawn(clerk_client, supply):
    typed = {"meter": meter_of(supply).pk, "day": "31.01.2025", "value": "1 100", "kind": "actual", "factor": "11,094"}
    clerk_client.post(url("reading_add", supply), typed)
    first = Reading.objects.get(factor="11.094")

    clerk_client.post(url("reading_replace", first), {"value": "1100", "kind": "actual", "reason": "no factor came"})
    second = Reading.objects.current().get(value=1100, factor=None)
    clerk_client.post(url("reading_withdraw", second), {"reason": "another point's"})

    assert Reading.objects.current().count() == 1
    assert "no factor came" in clerk_client.get(url("reading", second)).text


def listed(client, name, **filters):
    return [row.record for row in client.get(url(name), filters).context["table"].page]


def test_lists_filter(reader_client, seller, supply):
    other = open_supply(new_contract(seller, name="Jan Kot", city="Kraków"), group="W3")
    Supply.objects.filter(pk=other.pk).update(supply_to=date(2025, 2, 1))

    assert listed(reader_client, "customer_list", q="ZOLC lodz") == [supply.contract.customer]
    assert listed(reader_client, "customer_list", state="ended") == [other.contract.customer]
    assert listed(reader_client, "contract_list", q="kot") == [other.contract]
    assert listed(reader_client, "contract_list", state="running", seller=seller.pk) == [supply.contract]
    assert listed(reader_client, "supply_list", group="w3") == [other]
    assert listed(reader_client, "supply_list", q="łąkowa", sort="-address") == [supply, other]


def test_flagged_readings_are_counted_listed_and_checked(clerk_client, supply):
    flagged = read(supply, date(2025, 1, 31), 900)

    assert clerk_client.get(url("flagged_tile")).context["count"] == 1
    assert listed(clerk_client, "reading_list", flag="any", q="g-old") == [flagged]
    clerk_client.post(url("readings_check") + "?flag=unusual")
    assert listed(clerk_client, "reading_list", flag="backwards") == [flagged]
    clerk_client.post(url("readings_check") + "?flag=any")
    assert clerk_client.get(url("flagged_tile")).context["count"] == 0


def test_the_customer_page_does_not_query_per_point(reader_client, supply, django_assert_max_num_queries):
    for _ in range(22):
        read(open_supply(supply.contract), date(2025, 1, 31), 1100)

    with django_assert_max_num_queries(35):
        page = reader_client.get(url("customer", supply.contract.customer))

    assert (len(page.context["points"]), page.context["more_points"]) == (20, 3)
    assert "01.2025, Use: 2\u00a0200 m³" in page.context["chart"].svg


@pytest.mark.parametrize("picker", ["customer_pick", "contract_pick", "supply_pick"])
def test_pickers_find_by_the_customers_name(reader_client, seller, supply, picker):
    open_supply(new_contract(seller, name="Jan Kot"))
    wanted = {"customer_pick": Customer, "contract_pick": Contract, "supply_pick": Supply}[picker].objects.earliest(
        "pk"
    )

    results = reader_client.get(url(picker), {"q": "zolc"}).json()["results"]

    assert [result["id"] for result in results] == [wanted.pk]

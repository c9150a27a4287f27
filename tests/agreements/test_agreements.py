"""Expected values are worked from part 3 of the billing rules. Group W costs 20 gr/kWh and 10 zł a month."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from customers.agreements import series, services
from customers.agreements.importing import SeriesImporter
from customers.agreements.models import Agreement
from customers.metering.models import HourlyUse, Meter
from customers.qualification.arithmetic import Demand, requalify
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.importing.engine import run_import
from gasbilling.common.periods import Period, day_start
from invoicing.audit.examining import examine
from invoicing.documents.explanations import explain_line
from invoicing.documents.frozen import load_document
from invoicing.printing.points import price_annexes
from tariffs import succession
from tariffs.models import PriceCap, TariffGroup
from tariffs.services.editing import activate_tariff
from tests import firm

pytestmark = pytest.mark.usefixtures("english")

NIP = "5260250995"


@pytest.fixture
def seller(db):
    return firm.simple_seller()


def agree(supply, first="2026-01-01", last=None, **terms):
    exact = {
        name: Decimal(value) if isinstance(value, int) and name != "plain_mean" else value
        for name, value in terms.items()
    }
    made = Agreement(contract=supply.contract, valid_from=firm.day(first), valid_to=firm.day(last), **exact)
    services.save_agreement(agreement=made, user=None)
    return made


def put(name, delivery, value, **more):
    return services.set_value(
        index=name, delivery=series.parse_delivery(delivery), value=Decimal(value), user=None, **more
    )


def lines(invoice):
    return [(line.quantity, str(line.unit_price.normalize())) for line in load_document(invoice).lines]


def business(seller, **options):
    return firm.supply(seller, "2026-01-01", nip=NIP, **options)


def test_series_and_margin_make_the_price_and_excise_goes_on_top(seller):
    supply = business(seller, heating_share=100)
    put("BASE", "2026-01", "273.59"), put("EE", "2026", "2.59")
    agree(supply, index="BASE + EE", margin=Decimal("77.41"), monthly_fee=49)
    invoice = firm.bill(supply, "2026-01-31", 100)
    assert lines(invoice) == [(1100, "0.35749"), (1, "49")]
    gas, fee = load_document(invoice).lines
    assert fee.name == "Opłata handlowa"
    assert any(
        "273,59 (BASE) + 2,59 (EE) + 77,41 = 353,59" in step.text.replace(".", ",") for step in explain_line(gas)
    )


@pytest.mark.parametrize(("price", "fee", "paid"), [(180, 49, ["0.18", "1E+1"]), (250, 5, ["0.2", "5"])])
def test_a_household_pays_the_lower_of_each_figure(seller, price, fee, paid):
    supply = firm.supply(seller, "2026-01-01")
    agree(supply, price=price, monthly_fee=fee)
    assert [each for _, each in lines(firm.bill(supply, "2026-01-31", 100))] == paid


def test_only_the_protected_share_takes_the_capped_price(seller):
    PriceCap.objects.create(valid_from=date(2026, 1, 1), valid_to=date(2026, 12, 31), price=Decimal(15))
    supply = business(seller, protected=True)
    agree(supply, price=350, tariff_share=70)
    assert lines(firm.bill(supply, "2026-01-31", 100))[:2] == [(770, "0.15"), (330, "0.35")]


def test_a_point_s_own_agreement_applies_whole_and_equal_prices_do_not_cut(seller):
    supply = business(seller)
    agree(supply, price=250, monthly_fee=49)
    for first, last in (("2026-01-01", "2026-01-10"), ("2026-01-11", None)):
        own = Agreement(
            contract=supply.contract,
            supply=supply,
            valid_from=firm.day(first),
            valid_to=firm.day(last),
            price=Decimal(240),
        )
        services.save_agreement(agreement=own, user=None)
    assert lines(firm.bill(supply, "2026-01-31", 100)) == [(1100, "0.24"), (1, "1E+1")]


def test_two_contracts_at_one_point_are_billed_apart(seller):
    first, second = business(seller), business(seller)
    Meter.objects.filter(point=second.point).update(point=first.point, serial="G2")
    second.point = first.point
    second.save()
    agree(second, price=300)
    firm.read(second, "2026-01-31", 10, serial="G2")
    assert [firm.bill(first, "2026-01-31", 100).net, firm.bill(second, "2026-01-31").net] == [230, 43]


@pytest.mark.parametrize(("plain", "price"), [(False, "0.26"), (True, "0.21")])
def test_hourly_data_weighs_the_days(seller, plain, price):
    """24 m³ at 100 and 72 m³ at 300 average 250, and the days alone 200. The margin is 10."""
    supply = business(seller)
    put("SPOT", "2026-01-01", 100), put("SPOT", "2026-01-02", 300)
    agree(supply, index="SPOT", margin=10, plain_mean=plain)
    meter, start = Meter.objects.get(), day_start(date(2026, 1, 1))
    HourlyUse.objects.bulk_create(
        HourlyUse(meter=meter, start=start + timedelta(hours=n), volume=Decimal(1 if n < 24 else 3)) for n in range(48)
    )
    invoice = firm.bill(supply, "2026-01-02", 96)
    assert lines(invoice)[0] == (1056, price)
    assert [len(table.rows) for _, table in price_annexes(load_document(invoice))] == [2] * (not plain)


def test_a_gap_is_shown_and_holds_and_a_changed_value_needs_a_correction(seller, clerk_client):
    supply = business(seller)
    put("BASE", "2026-02", 200)
    agree(supply, index="BASE")
    assert series.gaps(firm.TODAY) == {"BASE": [Period(date(2026, 1, 1), date(2026, 1, 31))]}
    with pytest.raises(Refusal, match="BASE has no value"):
        firm.bill(supply, "2026-01-31", 100)
    put("BASE", "2026-01", 250)
    assert "<svg" in clerk_client.get(reverse("series-list")).text
    assert firm.bill(supply, "2026-01-31").net == 285
    with pytest.raises(NeedsConfirmation):
        put("BASE", "2026-01", 260)
    assert put("BASE", "2026-01", 260, confirmed=True) == [supply.contract]
    assert [each.amount for each in examine([supply.contract_id], today=firm.TODAY)[0]] == [11]


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"price": 25}, "Check the unit"),
        ({"index": "X"}, "no series"),
        ({"price": 250, "first": "2026-06-30"}, "overlaps"),
    ],
)
def test_refusals_name_the_cause(seller, terms, cause):
    supply = business(seller)
    agree(supply, "2026-06-01", "2026-06-30", price=200)
    with pytest.raises(Refusal, match=cause):
        agree(supply, **{"first": "2026-07-01"} | terms)


def test_an_ending_agreement_is_listed_until_one_follows(seller):
    supply = business(seller)
    first = agree(supply, last="2026-03-31", price=200)
    assert list(services.ending(firm.TODAY)) == [first]
    agree(supply, "2026-04-01", price=210)
    assert not services.ending(firm.TODAY)


def test_staff_enter_an_indexed_agreement_and_it_is_billed(seller, clerk_client):
    supply = business(seller)
    clerk_client.post(reverse("series-value"), {"index": "BASE", "delivery": "01.2026", "value": "200,50"})
    typed = {"valid_from": "01.01.2026", "index": "BASE", "margin": "49,50"}
    assert clerk_client.post(reverse("agreement-add", args=[supply.contract_id]), typed).status_code == 302
    assert "BASE" in clerk_client.get(reverse("contract-agreements", args=[supply.contract_id])).text
    assert firm.bill(supply, "2026-01-31", 100).net == 285


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1250", "utf-16"])
@pytest.mark.parametrize("separator", [";", "\t"])
def test_files_load_once_as_offices_save_them(seller, tmp_path, encoding, separator):
    supply = business(seller)

    def load(command, text, *flags):
        (tmp_path / "f.csv").write_text(text.replace(";", separator), encoding=encoding)
        call_command(command, *flags, tmp_path / "f.csv", verbosity=0)

    prices = f"Nr umowy;Od;Do;Indeks;Marża [gr/kWh]\n{supply.contract};01.01.2026;;efektywność;4,95\n"
    for _ in range(2):
        load("import_indices", "Indeks;Okres;Wartość [zł/kWh]\nefektywność;2026;0,2005\n")
        load("import_prices", prices)
    assert Agreement.objects.count() == 1
    assert firm.bill(supply, "2026-01-31", 100).net == 285
    with pytest.raises(CommandError):
        load("import_prices", prices.replace("4,95", "5"))
    load("import_prices", prices.replace("4,95", "5"), "--replace")
    assert Agreement.objects.get().margin == 50


def test_each_part_of_a_tariff_lasts_until_it_is_replaced(seller):
    firm.tariff(seller, "2025-01-01", {"W": {"distribution_variable": "5"}})
    amendment = firm.tariff(seller, "2026-01-01", {"W": {"price_exempt": "18"}}, status="draft")
    assert {each.part for each in succession.unprinted(amendment)} == {"subscription", "network"}
    activate_tariff(tariff=amendment, today=firm.TODAY, confirmed=True)
    supply = firm.supply(seller, "2026-01-01", operator=seller, operator_group="W")
    assert firm.bill(supply, "2026-01-31", 100).net == 198 + 10 + 55


def test_an_expired_subscription_holds(seller):
    seller.tariffs.update(valid_to=date(2025, 12, 31))
    firm.tariff(seller, "2026-01-01", {"W": {"price_exempt": "18"}})
    with pytest.raises(Refusal, match="has expired"):
        firm.bill(firm.supply(seller, "2026-01-01"), "2026-01-31", 100)


def test_a_released_tariff_keeps_its_meaning_until_it_is_mended(seller, admin_client):
    stored = firm.tariff(seller, "2026-01-01", {"W": {"price_exempt": "18"}}, succession="unreviewed")
    assert firm.bill(firm.supply(seller, "2026-01-01"), "2026-01-31", 100).net == 198
    assert stored.name in admin_client.get(reverse("tariff-succession-list")).text
    admin_client.post(reverse("tariff-succession", args=[stored.pk]), {"decision": "inherits"})
    assert succession.to_review() == []
    assert firm.bill(firm.supply(seller, "2026-01-01"), "2026-01-31", 100).net == 208


def test_qualification_keeps_to_the_gas_and_reads_bounds_in_kwh():
    groups = [TariffGroup(code="W-2", annual_m3_max=1200), TariffGroup(code="S-1", annual_kwh_max=3000)]
    groups.append(TariffGroup(code="Lw-22", annual_kwh_above=3000))
    assert requalify(groups, Demand(False, None, 500, 4500, "Lw"), current="S-1").code == "Lw-22"


@pytest.mark.parametrize("typed", ["base", "BASE.", "ＢＡＳＥ"])
def test_a_series_spelled_two_ways_is_refused(db, english, typed):
    source = f"index,date,value\nBASE,2026-01,200\n{typed},2026-02,210\n".encode()
    report = run_import(importer=SeriesImporter(today=firm.TODAY, user=None), source=source)
    assert not report.saved and "a second series beside “BASE”" in "".join(report.lines("bad"))

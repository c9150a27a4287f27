from datetime import date

from playwright.sync_api import expect

from customers.metering.models import Reading
from customers.models import Supply
from tests.customers.world import current_readings, meter_of


def fill(page, values):
    for name, value in values.items():
        page.locator(f"[name={name}]").fill(value)


def test_a_clerk_enters_a_customer_exchanges_a_meter_and_types_readings(page, log_in, clerk, seller, supply):
    log_in(clerk)
    page.goto("/customers/new/")
    fill(page, {"customer-name": "Jan Kot", "customer-street": "ul. Żytnia 5", "customer-postcode": "90-002"})
    fill(page, {"customer-city": "Łódź", "ppg": "OSD-7", "area": "A1", "supply_from": "1.1.2025", "annual_m3": "1 206"})
    expect(page.locator("[name=group]")).to_have_value("W3", timeout=30_000)
    expect(page.locator("[name=operator]")).to_be_hidden()
    fill(page, {"serial": "G-KOT", "value": "500"})
    page.get_by_role("button", name="Save").click()
    page.get_by_role("heading", name="Jan Kot").wait_for()

    page.get_by_label("Search everything").fill("zolc")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Anna Żółć").click()
    page.get_by_role("link", name="Exchange the meter").click()
    fill(page, {"day": "28.02.2025", "final_value": "1 200", "serial": "G-NEW", "value": "5"})
    page.get_by_role("button", name="Save").click()
    page.get_by_text("The exchange is recorded.").wait_for()

    page.goto("/readings/grid/?day=31.03.2025")
    anna, jan = (page.get_by_role("row").filter(has_text=serial) for serial in ("G-NEW", "G-KOT"))
    anna.locator(".value").focus()
    page.keyboard.type("95\n5oo")
    anna.get_by_text("90 m³").wait_for()
    page.keyboard.press("Control+Enter")
    page.get_by_text("Nothing was saved").wait_for()
    page.wait_for_load_state()
    expect(anna.locator(".value")).to_have_value("95")
    expect(jan.locator(".value")).to_be_focused()
    jan.locator(".value").fill("499")
    jan.get_by_text("Lower than the previous one").wait_for()
    jan.locator(".value").fill("800")
    page.keyboard.type("\n\n")
    page.get_by_text("Readings saved: 2.").wait_for()

    assert current_readings(meter_of(supply)) == [
        (date(2025, 2, 28), 5, "installation"),
        (date(2025, 3, 31), 95, "actual"),
    ]
    assert Reading.objects.get(kind="removal").value == 1200
    assert current_readings(meter_of(Supply.objects.get(point__ppg="OSD-7")))[-1] == (date(2025, 3, 31), 800, "actual")

from decimal import Decimal

from playwright.sync_api import expect

from tariffs.models import CalorificValue, Tariff
from tests import firm

PASTE = """(box, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def test_a_tariff_change_from_the_copy_to_the_invoice(page, log_in, administrator):
    point = firm.supply(firm.simple_seller())
    firm.bill(point, "2025-01-31", 100)
    log_in(administrator)
    page.goto("/tariffs/")
    page.get_by_role("link", name="Taryfa od 2024-01-01").click()
    expect(page.get_by_role("link", name="Edytuj")).to_have_count(0)
    page.get_by_role("link", name="Skopiuj jako następną taryfę").click()
    page.get_by_role("button", name="Utwórz projekt").click()

    page.fill("#id_name", "Taryfa nr 2")
    page.fill("#id_valid_from", "15.02.2025")
    page.locator("#id_groups-0-code").evaluate(PASTE, "W\t22,000\t22,390\t–\t10,00\nW-4\t21,5\t22,5\t\t15\n")
    expect(page.locator("[data-mirrors=id_groups-1-code]")).to_have_text("W-4")
    page.fill("#id_groups-1-annual_m3_above", "8 000")
    page.get_by_role("button", name="Zapisz").click()

    page.get_by_role("link", name="Wpływ na rachunki").click()
    expect(page.locator(".tile-count").first).to_have_text("+22,00 zł")
    page.get_by_role("link", name="Sprawdź i aktywuj").click()
    expect(page.locator(".prices")).to_contain_text("20,000 → 22,000")
    expect(page.locator(".alert-warning")).to_contain_text("W-4: dopłata na cele opałowe wynosi 1,000")
    page.check("#confirmed")
    page.get_by_role("button", name="Aktywuj").click()
    expect(page.locator("h1")).to_contain_text("obowiązuje")

    assert Tariff.objects.get(name="Taryfa nr 2").groups.get(code="W-4").annual_m3_above == 8000
    # Half of February's 1100 kWh at 20 gr and half at 22 gr, with one abonament.
    assert firm.bill(point, "2025-02-28", 200).net == Decimal("241.00")


def test_calorific_values_are_typed_down_a_column(page, log_in, clerk):
    for area in ("A1", "B2"):
        firm.calorific("2025-01", 1, area=area)
    log_in(clerk)
    page.goto("/calorific/grid/?month=2025-02")
    expect(page.locator("#id_areas-0-2025-02")).to_be_focused()
    page.keyboard.type("11,094\n11,2")
    page.keyboard.press("Control+Enter")
    expect(page.locator("main")).to_contain_text("Zapisano 2 wartości.")
    typed = CalorificValue.objects.filter(month="2025-02-01").values_list("area", "value")
    assert dict(typed) == {"A1": Decimal("11.094"), "B2": Decimal("11.2")}

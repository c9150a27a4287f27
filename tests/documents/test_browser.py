from playwright.sync_api import expect

from tests import firm
from tests.printing.pdf_text import words


def test_a_clerk_goes_from_the_dashboard_to_the_printer(page, log_in, clerk):
    seller = firm.simple_seller()
    for value in (100, 0):
        firm.read(firm.supply(seller), "2025-01-31", value)
    log_in(clerk)
    page.goto("/")
    page.get_by_role("link", name="Umowy do rozliczenia").click()
    page.get_by_role("link", name="Nowe rozliczenie").click()
    page.get_by_role("button", name="Pokaż podgląd").click()
    page.get_by_role("button", name="Zaakceptuj wszystkie tego rodzaju").click()
    page.get_by_role("link", name="Wystaw faktury").click()
    page.get_by_role("button", name="Wystaw faktury").click()
    expect(page.get_by_text("Nie skonfigurowano serwera poczty")).to_be_visible()
    run = page.url

    page.get_by_role("link", name="Drukuj lub pobierz").click()
    page.get_by_role("button", name="Przygotuj").click()
    printed = words(page.request.get(page.get_by_role("link", name="PDF do druku").get_attribute("href")).body())
    assert "Do zapłaty 282,90 zł" in printed and "Do zapłaty 12,30 zł" in printed

    page.goto(run)
    page.get_by_role("link", name="Pokaż faktury").click()
    page.get_by_role("link", name="/000001").click()
    arithmetic = page.get_by_text("× 0,20 zł = 220,00")
    expect(arithmetic).to_be_hidden()
    page.get_by_text("Paliwo gazowe").click()
    expect(arithmetic).to_be_visible()

"""The invented seller's next tariff, waiting as a draft, and an offer for one of its groups."""

from decimal import Decimal

from gasbilling.common.periods import DAY, add_months
from gasbilling.site.demo.firm import Firm
from tariffs import versions
from tariffs.content import PRICES, TariffContent
from tariffs.services.editing import change_tariff, copy_as_next
from tariffs.services.offers import save_offer


def draft_next_tariff(firm: Firm) -> None:
    """Cheaper gas and a dearer abonament, so that small customers lose and large ones gain."""
    current = versions.latest_tariff(firm.seller.pk)
    assert current
    draft = copy_as_next(tariff=current)
    content = TariffContent.of(draft)
    start = content.settings["valid_from"]
    content.settings |= {
        "name": "Taryfa przykładowa nr 3",
        "published_on": start - 20 * DAY,
        "valid_to": add_months(start, 12) - DAY,
    }
    for group in content.groups:
        group |= {key: group[key] - Decimal("0.650") for key in PRICES if group[key]}
        group["subscription"] = group["subscription"] and group["subscription"] + Decimal("4.50")
    change_tariff(tariff=draft, content=content, today=firm.today)


def make_offer(firm: Firm) -> None:
    """From the first unbilled day, so that no issued invoice calls for a correction."""
    values = {
        "name": "Abonament za połowę",
        "group": "W-1",
        "valid_from": firm.this_month,
        "valid_to": firm.month(2) - DAY,
        "subscription": Decimal("2.10"),
    }
    save_offer(issuer=firm.seller, values=values, today=firm.today, confirmed=True)

from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

from customers import finding
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.text import fold
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from gasbilling.site.search import accounts, documents
from invoicing.models import Invoice, Note

SHOWN = 10
_LONGEST = 100


class Hit(NamedTuple):
    url: str
    label: str
    details: tuple[object, ...]


class Found(NamedTuple):
    title: object
    hits: list[Hit]
    # The list that shows the rest of them, where there is one.
    list_name: str = ""

    @property
    def shown(self) -> list[Hit]:
        return self.hits[:SHOWN]

    @property
    def has_more(self) -> bool:
        return len(self.hits) > SHOWN


def search(text: str) -> list[Found]:
    limit = SHOWN + 1
    customers = [
        Hit(each.get_absolute_url(), each.name, (f"{each.street}, {each.city}", each.number, each.nip))
        for each in finding.customers(text, limit=limit)
    ]
    contracts = [
        Hit(each.get_absolute_url(), each.number, (each.customer, each.seller, each.recipient_name))
        for each in dict.fromkeys([*accounts.contracts(text, limit=limit), *finding.contracts(text, limit=limit)])
    ]
    points = [
        Hit(each.get_absolute_url(), each.point.ppg, (each.point.address, each.contract.customer, _ended(each)))
        for each in finding.supplies(text, limit=limit)
    ]
    meters = [
        Hit(
            each.supply.get_absolute_url(),
            each.meter.serial,
            (each.supply.point.address, each.supply.contract.customer, _ended(each.supply)),
        )
        for each in finding.meters(text, limit=limit)
    ]
    invoices = [_document(each, each.gross) for each in documents.invoices(text, limit=limit)]
    notes = [_document(each, each.amount) for each in documents.notes(text, limit=limit)]
    groups = [
        Found(_("Customers"), customers, "customers:customer_list"),
        Found(_("Contracts"), contracts, "customers:contract_list"),
        Found(_("Metering points"), points, "customers:supply_list"),
        Found(_("Meters"), meters),
        Found(_("Invoices"), invoices),
        Found(_("Notes"), notes),
    ]
    # Where the text is some record's whole number or name, that kind comes first.
    groups.sort(key=lambda found: not any(fold(hit.label) == fold(text) for hit in found.hits))
    return [found for found in groups if found.hits]


def _ended(supply: Supply) -> str:
    return _("supply to %(day)s") % {"day": formatting.day(supply.supply_to)} if supply.supply_to else ""


def _document(document: Invoice | Note, amount: Decimal) -> Hit:
    details = (document.buyer_name, formatting.day(document.issue_date), formatting.zloty(amount))
    return Hit(document.get_absolute_url(), document.number, details)


class SearchPage(Page):
    role, title, template_name = Role.READER, _("Search results"), "search/results.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        text = self.request.GET.get("q", "").replace("\0", "").strip()[:_LONGEST]
        return super().get_context_data(text=text, results=search(text) if fold(text) else [], **kwargs)

"""The dashboard. Other apps fill its slots; until the first invoice it shows the way there."""

from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from customers.metering.models import Reading
from customers.models import Supply
from gasbilling.common.ui.links import Link, link, permitted
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.models import Invoice
from tariffs.models import CalorificValue, Issuer, Tariff


@dataclass(frozen=True)
class Step:
    title: object
    hint: object
    done: bool
    links: list[Link]


def _tariff_links() -> list[Link]:
    if draft := Tariff.objects.filter(status="draft").order_by("-pk").first():
        return [Link(_("Check and activate the draft"), draft.get_absolute_url())]
    return [
        link(_("Type it in"), "tariffs:create"),
        link(_("Read it from a PDF"), "tariffs:read"),
        link(_("Choose a published one"), "tariffs:published"),
    ]


def first_steps() -> list[Step]:
    upload = _("Load from a file")
    return [
        Step(
            _("Enter the seller"),
            _("Your firm’s name, NIP, address and bank account, as invoices will show them."),
            Issuer.objects.exists(),
            [link(_("Add the seller"), "tariffs:issuer_create")],
        ),
        Step(
            _("Activate a tariff"),
            _("The prices approved by URE. A tariff starts as a draft, and bills only once it is active."),
            Tariff.objects.filter(status="active").exists(),
            _tariff_links(),
        ),
        Step(
            _("Add customers"),
            _("Each with a contract, a metering point, a meter and its opening reading."),
            Supply.objects.exists(),
            [link(_("Add a customer"), "customers:customer_create"), link(upload, "import-customers")],
        ),
        Step(
            _("Enter calorific values"),
            _("The operator publishes one for each area and month. They turn m³ into kWh."),
            CalorificValue.objects.exists(),
            [link(_("Type them in"), "tariffs:calorific_grid"), link(upload, "import-calorific")],
        ),
        Step(
            _("Enter readings"),
            _("A period is billed up to its last reading."),
            Reading.objects.exclude(kind="opening").exists(),
            [link(_("Type them in"), "customers:reading_grid"), link(upload, "import-readings")],
        ),
        Step(
            _("Issue the first invoices"),
            _("A bill run shows its totals first. Nothing is issued until you agree."),
            Invoice.objects.exists(),
            [link(_("Start billing"), "run-start")],
        ),
    ]


class Dashboard(Page):
    role = Role.READER
    title = _("Dashboard")
    template_name = "site/dashboard.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        steps = [] if Invoice.objects.exists() else first_steps()
        return super().get_context_data(
            steps=[(step, permitted(self.request.user, step.links)) for step in steps],
            next_step=next((step for step in steps if not step.done), None),
            has_supplies=Supply.objects.exists(),
        )

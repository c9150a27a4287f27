"""What the tariff screens share."""

import hashlib

from django.contrib import messages
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui.editing import ActionPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from tariffs.content import TariffContent
from tariffs.models import Tariff

STANDINGS = {
    "draft": (_("draft"), "warning"),
    "future": (_("not yet in force"), "info"),
    "current": (_("in force"), "success"),
    "superseded": (_("superseded"), "neutral"),
    "expired": (_("expired"), "neutral"),
    "withdrawn": (_("withdrawn"), "danger"),
}


class AdministratorPage(Page):
    role: Role | None = Role.ADMINISTRATOR


class TariffAction(AdministratorPage, ActionPage):
    model = Tariff

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Tariffs"), "tariffs:list"), Link(self.object, self.object.get_absolute_url())]


def version_of_tariff(tariff: Tariff, *more: object) -> str:
    """Changes with any of the tariff's settings, groups and amounts."""
    return hashlib.sha256(repr((tariff.status, TariffContent.of(tariff), more)).encode()).hexdigest()


def point_to_corrections(request: HttpRequest) -> None:
    corrections = link(_("See which invoices need a correction."), "invoicing:rebill_list")
    messages.warning(request, format_html('<a href="{}">{}</a>', corrections.url, corrections.label))

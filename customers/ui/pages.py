"""What the pages of customers and meters share."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.translation import gettext as _

from customers.models import Contract, Customer, Supply
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link, link

Subject = Customer | Contract | Supply


def trail(record: Subject) -> list[Link]:
    """The breadcrumbs down to a record, the record included."""
    if isinstance(record, Customer):
        above = [link(_("Customers"), "customers:customer_list")]
    else:
        above = trail(record.customer if isinstance(record, Contract) else record.contract)
    return [*above, Link(str(record), record.get_absolute_url())]


class ChangePage(FormPage):
    """A form about a customer, a contract or a supply, or about something that belongs to one."""

    def get_subject(self) -> Subject:
        return self.object

    def get_breadcrumbs(self) -> list[Link]:
        return trail(self.get_subject())

    def get_success_url(self) -> str:
        return self.get_subject().get_absolute_url()

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    @property
    def author(self) -> dict[str, Any]:
        """The arguments of every service that can warn."""
        return {"user": self.user, "confirmed": self.confirmed}

    def correction_url(self, to_correct: list[Contract]) -> str | None:
        """Where a change to billed days leads. None where there is nothing to correct."""
        for contract in to_correct[1:]:
            messages.warning(self.request, _("Contract %(contract)s needs a correction too.") % {"contract": contract})
        return reverse("invoicing:rebill", kwargs={"pk": to_correct[0].pk}) if to_correct else None


class SupplyChangePage(ChangePage):
    queryset = Supply.objects.select_related("point", "operator", "contract__customer", "contract__seller")

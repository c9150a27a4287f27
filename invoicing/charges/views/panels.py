"""Fragments for the dashboard, a contract's page and a supply's page."""

from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_tables2 import Table

from customers.models import Contract, Supply
from gasbilling.common.ui.pages import Tile
from invoicing.charges import selectors
from invoicing.charges.views.bonuses import BonusList
from invoicing.charges.views.complaints import COMPLAINTS, ComplaintList
from invoicing.charges.views.fees import FeeList
from invoicing.charges.views.interruptions import INTERRUPTIONS, InterruptionList
from invoicing.charges.views.prepaid import TopUpList
from invoicing.charges.views.suspensions import SUSPENSIONS, SuspensionList
from invoicing.ui.contracts import Panel

_MOST_SHOWN = 6
# Its list page, that page's URL name, the rows, and the filter that shows the rest of them.
Register = tuple[Any, str, QuerySet[Any], dict[str, Any]]


class _DeadlineTile(Tile):
    tone = "warning"

    def count_late(self) -> int:
        raise NotImplementedError

    def get_hint(self) -> Any:
        if late := self.count_late():
            self.tone = "danger"
            return _("Past the deadline: %(count)s") % {"count": late}
        return self.hint


class ComplaintsTile(_DeadlineTile):
    title, hint = _("Complaints to answer"), _("Within 14 days")

    def count(self) -> int:
        return selectors.by_deadline(COMPLAINTS).count()

    def count_late(self) -> int:
        return selectors.overdue_complaints(self.today).count()

    def get_url(self) -> str:
        return reverse("complaint-list", query={"state": "open"})


class BonusesTile(_DeadlineTile):
    title, hint = _("Bonifikaty to grant"), _("Within 30 days")

    def count(self) -> int:
        return selectors.waiting_bonuses().count()

    def count_late(self) -> int:
        return selectors.waiting_bonuses().filter(due_on__lt=self.today).count()

    def get_url(self) -> str:
        return reverse("bonus-list", query={"state": "waiting"})


class _Excerpt(NamedTuple):
    title: Any
    table: Table
    url: str


class _Excerpts(Panel):
    """The first rows of some registers. An empty one is left out."""

    template_name = "charges/excerpts.html"
    hidden_columns: tuple[str, ...] = ()

    def registers(self) -> list[Register]:
        raise NotImplementedError

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        excerpts = []
        for page, url_name, records, query in self.registers():
            if rows := list(records[:_MOST_SHOWN]):
                table = page.table_class(rows, exclude=self.hidden_columns, orderable=False)
                table.request = self.request
                excerpts.append(_Excerpt(page.title, table, reverse(url_name, query=query)))
        return super().get_context_data(excerpts=excerpts, **kwargs)


class Deadlines(_Excerpts):
    hidden_columns = ("answered_on",)

    def registers(self) -> list[Register]:
        return [
            (ComplaintList, "complaint-list", selectors.by_deadline(COMPLAINTS), {"state": "open"}),
            (BonusList, "bonus-list", selectors.waiting_bonuses(), {"state": "waiting"}),
        ]


class ContractCases(_Excerpts):
    model, hidden_columns = Contract, ("contract", "customer")

    def registers(self) -> list[Register]:
        own = {"contract": self.object.pk}
        return [
            (ComplaintList, "complaint-list", COMPLAINTS.filter(**own).order_by("-pk"), own),
            (BonusList, "bonus-list", selectors.bonuses().filter(**own), own),
            (FeeList, "fee-list", selectors.fees().filter(**own), own),
            *_point_registers({"supply__contract": self.object}, own),
        ]


class SupplyCases(_Excerpts):
    model, hidden_columns = Supply, ("contract", "customer", "supply")

    def registers(self) -> list[Register]:
        query = {"contract": self.object.contract_id}
        fees = selectors.fees().filter(supply=self.object)
        return [*_point_registers({"supply": self.object}, query), (FeeList, "fee-list", fees, query)]


def _point_registers(own: dict[str, Any], query: dict[str, Any]) -> list[Register]:
    return [
        (SuspensionList, "suspension-list", SUSPENSIONS.filter(**own).order_by("-pk"), query),
        (TopUpList, "top-up-list", selectors.top_ups().filter(**own), query),
        (InterruptionList, "interruption-list", INTERRUPTIONS.filter(**own).order_by("-started_at"), query),
    ]

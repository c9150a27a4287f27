"""The list of all transfers, and the queue of those that wait for a clerk."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import Prefetch, QuerySet, Sum
from django.utils.html import format_html, format_html_join
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from customers.finding import matching_any
from gasbilling.common import formatting
from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.editing import ActionPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role
from invoicing.payments import booking, selectors
from invoicing.payments.models import Transfer

State = Transfer.State
TONES = {State.QUEUED: "warning", State.BOOKED: "success", State.REVERSED: "danger"}


def with_contracts(transfers: QuerySet[Transfer]) -> QuerySet[Transfer]:
    standing = selectors.standing_allocations().select_related("entry__contract")
    return transfers.prefetch_related(Prefetch("allocations", standing, to_attr="standing"))


class _ShortText(tables.Column):
    def render(self, value: str) -> str:
        return Truncator(value).chars(70)

    def value(self, value: str) -> str:
        return value


class _TransferColumns(tables.Table):
    booked_on = columns.DateColumn(_("Date"), linkify=True)
    party_name = _ShortText(_("Payer"), orderable=False)
    title = _ShortText(_("Transfer title"), orderable=False)
    amount = columns.MoneyColumn(_("Amount"), orderable=False)


class TransferTable(_TransferColumns):
    state = columns.BadgeColumn(_("Status"), tones=TONES, orderable=False)
    standing = tables.Column(_("Contract"), orderable=False, attrs={"td": {"class": "text-nowrap"}})

    def render_standing(self, value: list[Any]) -> str:
        contracts = dict.fromkeys(each.entry.contract for each in value)
        return format_html_join(", ", '<a href="{}">{}</a>', ((each.get_absolute_url(), each) for each in contracts))


class QueueTable(_TransferColumns):
    doubt = tables.Column(_("Why it waits"), orderable=False, attrs={"td": {"class": "muted"}})
    action = tables.Column("", accessor="pk", orderable=False, exclude_from_export=True)

    def render_action(self, record: Transfer) -> str:
        return format_html(
            '<a class="btn btn-secondary btn-sm" href="{}">{}</a>', record.get_absolute_url(), _("Match")
        )


class QueueFilter(filters.FilterSet):
    q = django_filters.CharFilter(label=_("Payer, title or account"), method="search")
    amount = filters.NumberFilter(label=_("Amount"), decimal_places=2, max_digits=15)
    since = filters.DateFilter("booked_on", "gte", label=_("From"))
    until = filters.DateFilter("booked_on", "lte", label=_("To"))

    def search(self, queryset: QuerySet[Transfer], name: str, value: str) -> QuerySet[Transfer]:
        return queryset.filter(matching_any(value, Transfer, "pk"))


class TransferFilter(QueueFilter):
    state = django_filters.ChoiceFilter(label=_("Status"), choices=State.choices)


class TransferList(ListPage):
    title, empty_text = _("Bank transfers"), _("Transfers appear here once a statement is loaded.")
    queryset = with_contracts(Transfer.objects.order_by("-booked_on"))
    table_class, filterset_class = TransferTable, TransferFilter


class Queue(ListPage):
    title, empty_text = _("Unmatched payments"), _("Every payment has been matched.")
    intro = _("These came in at the bank, but are on no customer's account yet.")
    queryset = selectors.queue().order_by("booked_on")
    table_class, filterset_class = QueueTable, QueueFilter

    def get_actions(self) -> list[Link]:
        again = [link(_("Match again"), "transfer-rematch")] if selectors.queue().exists() else []
        return [*again, link(_("Load a statement"), "bank-statement-upload")]


class MatchAgain(ActionPage):
    title = submit_label = _("Match again")
    intro = _("Try the waiting payments against the contracts, documents and payers' accounts that are known now?")
    success_message, success_url = "", "transfer-queue"

    def perform(self, form: Any) -> None:
        booked = booking.match_again(user=self.user)
        messages.success(self.request, _("Payments booked: %(count)s.") % {"count": booked})


class QueueTile(Tile):
    title, url_name, tone = _("Unmatched payments"), "transfer-queue", "warning"

    def count(self) -> int:
        return selectors.queue().count()

    def get_hint(self) -> str:
        total = selectors.queue().aggregate(total=Sum("amount"))["total"]
        return formatting.zloty(total) if total else ""


class ContractTransfers(Page):
    """A contract's latest bank payments, from which one can be moved or split."""

    role = Role.READER
    template_name = "payments/contract_transfers.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        allocations = selectors.standing_allocations().filter(entry__contract=self.kwargs["pk"])
        latest = allocations.select_related("transfer", "entry").order_by("-entry__day", "-pk")[:6]
        return super().get_context_data(allocations=latest, **kwargs)

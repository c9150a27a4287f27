"""The invoices bound for KSeF, the queue of rejections, and the dashboard's tiles."""

from datetime import date
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Prefetch, QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from gasbilling.common import formatting
from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.editing import ActionPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Tile
from invoicing.ksef import queueing, selectors, tasks
from invoicing.ksef.deadlines import deadline
from invoicing.ksef.models import PENDING, Connection, Environment, Filing, Outage, Sender
from invoicing.ksef.rejections import CAUSES
from invoicing.models import Invoice
from tariffs.models import Issuer
from tariffs.selectors import within_limit

TONES: dict[str, str] = {
    Filing.State.QUEUED: "warning",
    Filing.State.SENT: "info",
    Filing.State.ACCEPTED: "success",
    Filing.State.REJECTED: "danger",
    Filing.State.WITHDRAWN: "neutral",
}
_UNNUMBERED = "unnumbered"
# A join would be made for a whole run's invoices before the page is cut from them.
_FILINGS = Filing.objects.prefetch_related(
    Prefetch("invoice", Invoice.objects.select_related("registration").defer("content"))
)


class FilingTable(tables.Table):
    number = tables.Column(
        _("Number"),
        "invoice__number",
        linkify=("ksef-filing", [tables.A("pk")]),
        attrs={"td": {"class": "text-nowrap"}},
    )
    issue_date = columns.DateColumn(_("Issue date"))
    buyer = tables.Column(_("Buyer"), "invoice__buyer_name")
    gross = columns.MoneyColumn(_("Gross"), "invoice__gross")
    state = columns.BadgeColumn(_("Status"), tones=TONES)
    deadline = tables.Column(_("Send by"), empty_values=())
    ksef_number = columns.TypedColumn(_("KSeF number"), "invoice__registration__ksef_number")

    class Meta:
        orderable = False

    @cached_property
    def outages(self) -> list[Outage]:
        return list(Outage.objects.all())

    def render_deadline(self, record: Filing) -> Any:
        if not record.is_pending:
            return "—"
        last_day = deadline(record.issue_date, self.outages)
        return formatting.day(last_day) if last_day else _("after the outage")


class RejectionTable(FilingTable):
    cause = tables.Column(_("Reason"))
    detail = tables.Column(_("Details"))

    class Meta(FilingTable.Meta):
        exclude = ("state", "ksef_number", "gross")

    def render_cause(self, value: str) -> str:
        return str(CAUSES[value].reason)


class FilingFilter(filters.FilterSet):
    number = django_filters.CharFilter(label=_("Invoice or KSeF number"), method="by_number")
    state = django_filters.ChoiceFilter(
        label=_("Status"), method="by_state", choices=[(_UNNUMBERED, _("without a number")), *Filing.State.choices]
    )
    seller = django_filters.ModelChoiceFilter(
        label=_("Seller"), queryset=lambda request: within_limit(Issuer.objects.filter(ksef_connection__isnull=False))
    )

    def by_number(self, filings: QuerySet[Filing], name: str, value: str) -> QuerySet[Filing]:
        field = "invoice__number" if "/" in value else "invoice__registration__ksef_number"
        return filings.filter(**{field: value.upper()})

    def by_state(self, filings: QuerySet[Filing], name: str, value: str) -> QuerySet[Filing]:
        return filings.filter(state__in=PENDING if value == _UNNUMBERED else [value])


class FilingList(ListPage):
    title: Any = "KSeF"
    template_name = "ksef/list.html"
    empty_text = _("No invoice has been queued for KSeF yet.")
    queryset = _FILINGS.order_by("-pk")
    table_class, filterset_class = FilingTable, FilingFilter

    def get_actions(self) -> list[Link]:
        return [link(_("Rejected by KSeF"), "ksef-rejected"), link(_("KSeF settings"), "ksef-settings")]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        counts = selectors.pending_counts()
        connections = Connection.objects.select_related("seller", "sender").order_by("seller__name")
        return super().get_context_data(
            senders=[(each, counts.get(each.pk, {})) for each in connections if each.is_on or each.pk in counts],
            lacking=selectors.sellers_lacking_ksef(),
        )


class RejectionList(ListPage):
    title = _("Rejected by KSeF")
    intro = _(
        "These invoices have no KSeF number and will not be sent again by themselves. Open one to see what to do."
    )
    empty_text = _("No invoice is waiting here.")
    queryset = _FILINGS.filter(state=Filing.State.REJECTED).order_by("pk")
    table_class = RejectionTable

    def get_actions(self) -> list[Link]:
        return [link(_("Send all again"), "ksef-resend-all")] if self.get_queryset().exists() else []


class ResendAll(ActionPage):
    title = _("Send all again")
    intro = _("Every rejected invoice goes again as the same file. Mend the cause first, such as a missing permission.")
    success_url, success_message = "ksef-list", _("Queued for sending to KSeF.")

    def perform(self, form: Any) -> None:
        queueing.resend_all(user=self.request.user)  # type: ignore[arg-type]


class SendNow(ActionPage):
    title = _("Send now")
    model = Connection
    success_url, success_message = "ksef-list", _("Sending has started. Reload the page to follow it.")

    def perform(self, form: Any) -> None:
        tasks.wake_after_commit(self.object.pk)


class NotSetUpTile(Tile):
    title, url_name, tone, hide_when_zero = _("Sellers without KSeF"), "ksef-list", "warning", True
    hint = _("They invoice businesses, and KSeF is not set up.")

    def count(self) -> int:
        return len(selectors.sellers_lacking_ksef())


class RejectedTile(Tile):
    title, url_name, tone, hide_when_zero = _("Rejected by KSeF"), "ksef-rejected", "danger", True

    def count(self) -> int:
        return Filing.objects.filter(state=Filing.State.REJECTED).count()


class UnnumberedTile(Tile):
    title, hide_when_zero = _("Awaiting a KSeF number"), True

    @cached_property
    def by_deadline(self) -> dict[date | None, int]:
        return selectors.pending_by_deadline()

    @cached_property
    def overdue(self) -> int:
        return sum(count for last_day, count in self.by_deadline.items() if last_day and last_day < self.today)

    @cached_property
    def failing(self) -> bool:
        return Sender.objects.exclude(last_error="").exclude(connection__environment=Environment.OFF).exists()

    @property
    def tone(self) -> str:  # type: ignore[override]
        return "danger" if self.overdue else "warning" if self.failing else "info"

    def count(self) -> int:
        return sum(self.by_deadline.values())

    def get_url(self) -> str:
        return reverse("ksef-list", query={"state": _UNNUMBERED})

    def get_hint(self) -> Any:
        if self.overdue:
            return _("Past the deadline: %(count)s") % {"count": formatting.number(self.overdue)}
        first = min(filter(None, self.by_deadline), default=None)
        hints: list[object] = [_("Sending is failing.")] if self.failing else []
        hints += [_("Nearest deadline: %(day)s") % {"day": formatting.day(first)}] if first else []
        return " ".join(map(str, hints))


class CertificateTile(Tile):
    title, url_name, tone, hide_when_zero = _("KSeF certificates expiring"), "ksef-list", "danger", True

    def count(self) -> int:
        return len(selectors.expiring_certificates(self.today))

    def get_hint(self) -> str:
        return "; ".join(
            f"{own.seller}: {formatting.day(day)}" for own, day in selectors.expiring_certificates(self.today)
        )

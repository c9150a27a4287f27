"""Held contracts as a table, each with the way to its remedy."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui import filters
from gasbilling.common.ui.columns import UNBROKEN
from gasbilling.common.ui.roles import may_open
from invoicing.drafting import holds
from invoicing.models import Hold
from invoicing.rating.problems import Code


def with_details(records: QuerySet[Hold]) -> QuerySet[Hold]:
    return records.select_related("contract__customer", "supply__point", "accepted_by").order_by("pk")


class HoldTable(tables.Table):
    contract = tables.Column(_("Contract"), linkify=True, attrs=UNBROKEN)
    customer = tables.Column(_("Customer"), accessor="contract__customer")
    point = tables.Column(_("Metering point"), accessor="supply__point", visible=False)
    is_error = tables.Column(_("Status"))
    code = tables.Column(_("Reason"))
    remedy = tables.Column("", empty_values=(), orderable=False, exclude_from_export=True, attrs=UNBROKEN)

    class Meta:
        orderable = False
        attrs = {"class": "align-middle"}

    def render_is_error(self, record: Hold) -> str:
        label: object
        tone, label = ("danger", _("error")) if record.is_error else ("warning", _("warning"))
        if record.accepted_by:
            tone, label = "success", _("accepted by %(user)s") % {"user": record.accepted_by}
        return format_html('<span class="badge tone-{}">{}</span>', tone, label)

    def render_code(self, record: Hold) -> str:
        return format_html("<b>{}.</b> {}", holds.title(record.code), holds.describe(holds.problem_of(record)))

    def render_remedy(self, record: Hold) -> str:
        remedy = holds.remedy(holds.problem_of(record), contract_id=record.contract_id, supply_id=record.supply_id)
        if not may_open(self.request.user, remedy.url):
            return ""
        return format_html('<a href="{}">{}</a>', remedy.url, remedy.label)


def _reasons() -> list[tuple[str, Any]]:
    return sorted(((code.value, holds.title(code)) for code in Code), key=lambda choice: choice[1])


class HoldFilter(filters.FilterSet):
    code = django_filters.ChoiceFilter(choices=_reasons, label=_("Reason"))
    is_error = django_filters.ChoiceFilter(choices=[("1", _("error")), ("0", _("warning"))], label=_("Status"))

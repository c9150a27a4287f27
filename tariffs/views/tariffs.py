"""The list of tariffs and a tariff's page."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from gasbilling.common import formatting
from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.history import SHOWN_REVISIONS, Revision, revisions
from gasbilling.common.ui.links import Link, link, permitted
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role
from tariffs import presentation, review, versions
from tariffs.content import SETTING_KEYS, TariffContent
from tariffs.models import Issuer, Tariff, TariffAmount, TariffGroup
from tariffs.services.editing import is_editable
from tariffs.succession import gaps_of, unprinted
from tariffs.ui.pages import STANDINGS
from tariffs.views.editor_form import PARTICULARS


class TariffTable(tables.Table):
    name = tables.Column(_("Tariff"), linkify=True)
    issuer = tables.Column(_("Seller or operator"), linkify=True, order_by="issuer__name")
    valid_from = columns.DateColumn(_("Valid from"))
    valid_to = columns.DateColumn(_("Valid to"))
    price_unit = tables.Column(_("Unit"))
    decision = tables.Column(_("URE decision"))
    standing = tables.Column(_("Status"))

    def render_standing(self, value: str) -> str:
        return format_html('<span class="badge tone-{1}">{0}</span>', *STANDINGS[value])


class TariffFilter(filters.FilterSet):
    issuer = django_filters.ModelChoiceFilter(queryset=Issuer.objects.all(), label=_("Seller or operator"))
    standing = django_filters.ChoiceFilter(
        label=_("Status"),
        method="by_standing",
        choices=[*((key, label) for key, (label, _tone) in STANDINGS.items()), ("expiring", _("about to expire"))],
    )

    def by_standing(self, tariffs: QuerySet[Tariff], name: str, value: str) -> QuerySet[Tariff]:
        if value == "expiring":
            return tariffs.filter(pk__in=versions.expiring(today=timezone.localdate()))
        return tariffs.filter(**{name: value})


class TariffList(ListPage):
    title, template_name = _("Tariffs"), "tariffs/list.html"
    table_class, filterset_class = TariffTable, TariffFilter

    def get_queryset(self) -> QuerySet[Tariff]:
        return versions.with_standing(Tariff.objects.select_related("issuer"), today=self.today)

    def get_actions(self) -> list[Link]:
        return [
            link(_("Load a published tariff"), "tariffs:published"),
            link(_("Import a file"), "tariffs:import"),
            link(_("Read from text"), "tariffs:read"),
            link(_("New tariff"), "tariffs:create", style="primary"),
        ]


class ExpiringTile(Tile):
    title, tone = _("Tariffs about to expire"), "warning"

    def count(self) -> int:
        return versions.expiring(today=self.today).count()

    def get_url(self) -> str:
        return reverse("tariffs:list", query={"standing": "expiring"})

    def get_hint(self) -> str:
        first = versions.expiring(today=self.today).first()
        return f"{first}: {formatting.day(first.valid_to)}" if first and first.valid_to else ""


class TariffPage(Page):
    role, template_name = Role.READER, "tariffs/detail.html"

    def get_queryset(self) -> QuerySet[Tariff]:
        return versions.with_standing(Tariff.objects.select_related("issuer"), today=self.today)

    def get_actions(self) -> list[Link]:
        pk = self.object.pk
        actions = [link(_("Edit"), "tariffs:edit", pk)] if is_editable(self.object) else []
        if self.object.status == Tariff.Status.DRAFT:
            return [link(_("Review and activate"), "tariffs:activate", pk, style="primary"), *actions]
        return [link(_("Copy as the next tariff"), "tariffs:copy", pk, style="primary"), *actions]

    def more_actions(self) -> list[Link]:
        tariff = self.object
        offered = [
            (_("Compare with the previous version"), "tariffs:compare", versions.previous_version(tariff)),
            (_("Export as TOML"), "tariffs:export", True),
            (_("Attach the URE decision"), "tariffs:attach_decision", True),
            (_("Replace with a corrected copy"), "tariffs:correct", not is_editable(tariff)),
            (_("Withdraw"), "tariffs:withdraw", tariff.status == Tariff.Status.ACTIVE),
            (_("Delete the draft"), "tariffs:delete", tariff.status == Tariff.Status.DRAFT),
        ]
        return permitted(self.request.user, [link(label, name, tariff.pk) for label, name, shown in offered if shown])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        tariff, content = self.object, TariffContent.of(self.object)
        open_to_doubt = tariff.standing in ("draft", "future", "current")
        return super().get_context_data(
            **price_table(content),
            standing=STANDINGS[tariff.standing],
            gaps=gaps_of(self.object, content),
            unprinted=unprinted(self.object),
            doubts=review.warnings_for(tariff, today=self.today) if open_to_doubt else [],
            particulars=_facts(content, [key for key in PARTICULARS if key != "name"]),
            rules=_facts(
                content, [k for k in SETTING_KEYS if k not in PARTICULARS and content.settings[k] is not None]
            ),
            predecessor=versions.predecessor(tariff) if tariff.valid_from else None,
            successor=versions.successor(tariff),
            revisions=_history(tariff),
            **kwargs,
        )


def price_table(content: TariffContent) -> dict[str, Any]:
    unit = content.settings["price_unit"]
    shown = presentation.rate_columns(unit, content.groups)
    rows = [
        group
        | {
            "rates": [presentation.rate_text(column.key, group[column.key], unit) for column in shown],
            "capacity": presentation.bounds_text(group, "capacity", "b"),
            "annual": presentation.annual_text(group),
        }
        for group in content.groups
    ]
    return {"columns": shown, "rows": rows, "capacity_unit": presentation.capacity_unit(unit)}


def _facts(content: TariffContent, keys: list[str]) -> list[tuple[str, str]]:
    return [
        (presentation.field_label(Tariff, k), presentation.value_text(Tariff, k, content.settings[k])) for k in keys
    ]


def _history(tariff: Tariff) -> list[Revision]:
    """The tariff's own changes together with those of its groups and amounts."""
    found = revisions(tariff)
    created = tariff.history.filter(history_type="+").first()
    since = created.history_date + timedelta(seconds=2) if created else None
    for model in (TariffGroup, TariffAmount):
        recent = model.history.filter(tariff_id=tariff.pk).select_related("history_user")
        recent = list(recent.exclude(history_type="+", history_date__lt=since or timezone.now())[:SHOWN_REVISIONS])
        for part in model.objects.filter(pk__in=[row.id for row in recent if row.history_type == "~"]):
            for revision in revisions(part):
                changes = [replace(change, label=f"{part}: {change.label}") for change in revision.changes]
                found += [replace(revision, changes=changes)] if changes else []
        for row in recent:
            if words := {"+": _("Added: %(name)s"), "-": _("Deleted: %(name)s")}.get(row.history_type):
                found.append(Revision(row.history_date, row.history_user, False, words % {"name": row.instance}, []))
    return sorted(found, key=lambda revision: revision.when, reverse=True)[:SHOWN_REVISIONS]

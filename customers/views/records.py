"""The pages of a customer, a contract and a supply."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from django.db.models import Count, F, QuerySet
from django.utils.translation import gettext as _

from customers.billed import last_billed_day
from customers.models import Contract, Customer, OverrunConsent, Supply, SupplyTerms
from customers.selectors import running_on, summaries
from customers.ui.pages import trail
from customers.views.reading_panels import reading_rows, use_chart
from gasbilling.common import formatting
from gasbilling.common.identifiers import spaced_account
from gasbilling.common.ui.history import SHOWN_REVISIONS, Revision, revisions
from gasbilling.common.ui.links import Link, link, permitted
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.registry import actions_for
from gasbilling.common.ui.roles import Role

SHOWN_ROWS = 20


class _RecordPage(Page):
    role = Role.READER
    slot = ""
    readings_shown = 8

    def get_breadcrumbs(self) -> list[Link]:
        return trail(self.object)[:-1]

    def get_supplies(self) -> QuerySet[Supply]:
        raise NotImplementedError

    def get_tasks(self) -> Iterator[Link]:
        """This app's own entries in the panel of actions, which come before those of the slot."""
        raise NotImplementedError

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        user = self.request.user
        supplies = self.get_supplies().order_by(F("supply_to").desc(nulls_first=True), "pk")
        shown = list(supplies.select_related("point", "contract").prefetch_related("terms")[:SHOWN_ROWS])
        points = summaries(shown, today=self.today)
        tasks = [*permitted(user, self.get_tasks()), *actions_for(self.slot, user, self.object)]
        return super().get_context_data(
            tasks=sorted(tasks, key=lambda task: task.style == "danger"),
            points=points,
            more_points=supplies.count() - len(shown),
            running=supplies.filter(running_on(self.today)).exists(),
            readings=reading_rows([each for point in points for each in point.assignments], limit=self.readings_shown),
            chart=use_chart(supplies, today=self.today),
            **kwargs,
        )


class CustomerPage(_RecordPage):
    model, slot, template_name = Customer, "customer", "customers/customer.html"

    def get_supplies(self) -> QuerySet[Supply]:
        return Supply.objects.filter(contract__customer=self.object)

    def get_actions(self) -> list[Link]:
        return [] if self.object.anonymised_on else [link(_("Edit"), "customers:customer_edit", self.object.pk)]

    def get_tasks(self) -> Iterator[Link]:
        running = list(self.get_supplies().filter(running_on(self.today))[:2])
        if len(running) == 1:
            yield from _everyday_tasks(running[0])
        if not self.object.anonymised_on:
            yield link(_("New contract"), "customers:contract_create", self.object.pk)
        if not self.object.contracts.exists():
            yield link(_("Delete the customer"), "customers:customer_delete", self.object.pk, style="danger")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        contracts = self.object.contracts.select_related("seller").annotate(points=Count("supplies")).order_by("-pk")
        more = self.object.contracts.count() - SHOWN_ROWS
        return super().get_context_data(contracts=contracts[:SHOWN_ROWS], more_contracts=max(more, 0), **kwargs)


class ContractPage(_RecordPage):
    queryset = Contract.objects.select_related("customer", "seller")
    slot, template_name = "contract", "customers/contract.html"

    def get_title(self) -> str:
        return _("Contract %(number)s") % {"number": self.object.number}

    def get_supplies(self) -> QuerySet[Supply]:
        return self.object.supplies.all()

    def get_actions(self) -> list[Link]:
        anonymised = self.object.customer.anonymised_on
        return [] if anonymised else [link(_("Edit"), "customers:contract_edit", self.object.pk)]

    def get_tasks(self) -> Iterator[Link]:
        contract = self.object
        if contract.kind != Contract.Kind.ACCOUNT_ONLY and not contract.customer.anonymised_on:
            yield link(_("Add a point"), "customers:supply_create", contract.pk)
        if not contract.supplies.exists():
            yield link(_("Delete the contract"), "customers:contract_delete", contract.pk, style="danger")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        account = self.object.payment_account
        return super().get_context_data(account=account and spaced_account(account), **kwargs)


def _everyday_tasks(supply: Supply) -> Iterator[Link]:
    yield link(_("Enter a reading"), "customers:reading_add", supply.pk)
    yield link(_("Exchange the meter"), "customers:meter_exchange", supply.pk)
    yield link(_("Change group, capacity or excise"), "customers:terms_change", supply.pk)
    yield link(_("Change the end of supply") if supply.supply_to else _("Move out"), "customers:move_out", supply.pk)
    yield link(_("Hand over to the next occupant"), "customers:hand_over", supply.pk)


class SupplyPage(_RecordPage):
    queryset = Supply.objects.select_related("point", "operator", "contract__customer", "contract__seller")
    slot, template_name = "supply", "customers/supply.html"
    readings_shown = 15

    def get_title(self) -> str:
        return _("Point %(ppg)s") % {"ppg": self.object.point.ppg}

    def get_supplies(self) -> QuerySet[Supply]:
        return Supply.objects.filter(pk=self.object.pk)

    def get_actions(self) -> list[Link]:
        return [link(_("Edit"), "customers:point_edit", self.object.pk)]

    def get_tasks(self) -> Iterator[Link]:
        supply = self.object
        yield from _everyday_tasks(supply)
        if supply.supply_to:
            yield link(_("Cancel moving out"), "customers:move_out_cancel", supply.pk)
        yield link(_("Add a parallel meter"), "customers:meter_add", supply.pk)
        yield link(_("Remove a meter"), "customers:meter_remove", supply.pk)
        if supply.terms.filter(capacity__isnull=False).exists():
            yield link(_("Consent to an overrun"), "customers:consent_add", supply.pk)
        if not last_billed_day(supply):
            yield link(_("Delete the point from the contract"), "customers:supply_delete", supply.pk, style="danger")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        supply = self.object
        others = supply.point.supplies.exclude(pk=supply.pk).select_related("contract__customer")
        return super().get_context_data(
            terms=supply.terms.order_by("-valid_from"),
            consents=supply.overrun_consents.order_by("-first_day")[:SHOWN_ROWS],
            neighbours=others.order_by("-supply_from")[:SHOWN_ROWS],
            revisions=_supply_revisions(supply),
            **kwargs,
        )


def _supply_revisions(supply: Supply) -> list[Revision]:
    """The history of the supply and of all that its page shows, each entry saying what it is about."""
    parts: list[tuple[Any, str]] = [(supply, _("Supply")), (supply.point, _("Metering point"))]
    parts += [(each, _terms_label(each.valid_from)) for each in supply.terms.all()]
    parts += [(each, _consent_label(each.first_day)) for each in supply.overrun_consents.order_by("-pk")[:SHOWN_ROWS]]
    parts += [(each.meter, f"{_('Meter')} {each.meter}") for each in supply.meter_assignments.select_related("meter")]
    found = [replace(revision, reason=label) for record, label in parts for revision in revisions(record)]
    deleted = {"supply_id": supply.pk, "history_type": "-"}
    gone = [(each, _terms_label(each.valid_from)) for each in SupplyTerms.history.filter(**deleted)]
    gone += [(each, _consent_label(each.first_day)) for each in OverrunConsent.history.filter(**deleted)]
    found += [
        Revision(each.history_date, each.history_user, False, _("Cancelled: %(what)s") % {"what": label}, [])
        for each, label in gone
    ]
    return sorted(found, key=lambda revision: revision.when, reverse=True)[: 2 * SHOWN_REVISIONS]


def _terms_label(day: date) -> str:
    return _("Terms from %(day)s") % {"day": formatting.day(day)}


def _consent_label(day: date) -> str:
    return _("Consent to an overrun from %(day)s") % {"day": formatting.day(day)}

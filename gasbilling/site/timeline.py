"""All that has happened to a customer, newest first."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from customers.contacts.models import Remark
from customers.metering.models import Reading
from customers.models import Complaint, Contract, Customer, SupplyTerms
from gasbilling.common import formatting
from gasbilling.common.periods import Period, day_start
from gasbilling.common.ui.history import revisions
from gasbilling.site.privacy.holdings import metering_of
from invoicing.forecasts.models import Schedule
from invoicing.ledger.models import Entry
from invoicing.ledger.open_items import PaymentState, with_payment_state
from invoicing.models import Invoice, Note

_TONES = {PaymentState.PAID: "success", PaymentState.OVERDUE: "danger", PaymentState.PART_PAID: "warning"}


class Event(NamedTuple):
    day: date
    entered_at: datetime
    kind: str
    text: str
    url: str = ""
    amount: Any = None
    # Its label and tone.
    badge: tuple[Any, str] | None = None
    remark: Remark | None = None


def timeline(customer: Customer, *, today: date, limit: int) -> list[Event]:
    contracts = list(customer.contracts.values_list("pk", flat=True))
    events = [*_documents(contracts, today, limit), *_account(contracts, limit), *_changes(customer, contracts, limit)]
    readings = metering_of(customer)[Reading].filter(superseded_at=None).select_related("meter").order_by("-day")
    for each in readings[:limit]:
        text = f"{each.meter.serial}: {formatting.number(each.value)} m³ ({each.get_kind_display()})"
        events.append(Event(each.day, each.created_at, _("Reading"), text))
    for own in Complaint.objects.filter(contract__in=contracts).order_by("-received_on")[:limit]:
        url = reverse("complaint-detail", args=[own.pk])
        dated = [(own.received_on, _("Complaint")), (own.answered_on, _("Answer to a complaint"))]
        events += [Event(day, day_start(day), kind, own.subject, url) for day, kind in dated if day]
    for remark in customer.remarks.select_related("created_by").order_by("-pk")[:limit]:
        events.append(
            Event(timezone.localdate(remark.created_at), remark.created_at, _("Remark"), remark.text, remark=remark)
        )
    return sorted(events, key=lambda event: event[:2], reverse=True)[:limit]


def _documents(contracts: list[int], today: date, limit: int) -> Iterator[Event]:
    models: list[Any] = [Invoice, Note, Schedule]
    invoices, notes, schedules = (
        model.objects.filter(contract__in=contracts).defer("content").order_by("-pk") for model in models
    )
    for each in with_payment_state(invoices, today)[:limit]:
        state = PaymentState(each.payment_state)
        yield Event(
            *(each.issue_date, each.created_at, capfirst(each.get_kind_display())),
            *(f"{each.number}, {Period(each.first_day, each.last_day)}", each.get_absolute_url(), each.gross),
            badge=(state.label, _TONES.get(state, "info")) if each.gross > 0 else None,
        )
    for note in notes[:limit]:
        kind = capfirst(note.get_kind_display())
        yield Event(note.issue_date, note.created_at, kind, note.number, note.get_absolute_url(), note.amount or None)
    for own in schedules[:limit]:
        yield Event(own.issue_date, own.created_at, _("Forecast"), own.number, own.get_absolute_url(), own.total)


def _account(contracts: list[int], limit: int) -> Iterator[Event]:
    # Asked for an empty document outright, SQLite walks all the firm's payments in place of the contracts' entries.
    entries = Entry.objects.filter(contract__in=contracts).exclude(document__isnull=False)
    for each in entries.order_by("-day")[:limit]:
        kind, url = capfirst(each.get_kind_display()), reverse("account-entry", args=[each.pk])
        yield Event(each.day, each.created_at, kind, each.description or kind, url, each.amount)


def _changes(customer: Customer, contracts: list[int], limit: int) -> Iterator[Event]:
    edited = Contract.history.filter(id__in=contracts, history_type="~").values("id")
    records: list[Customer | Contract] = [customer, *Contract.objects.filter(pk__in=edited)[:10]]
    for record in records:
        for each in (each for each in revisions(record) if each.changes):
            text = "; ".join(f"{change.label}: {change.old} → {change.new}" for change in each.changes)
            yield Event(timezone.localdate(each.when), each.when, _("Change"), text, record.get_absolute_url())
    for terms in (
        SupplyTerms.objects.filter(supply__contract__in=contracts)
        .select_related("supply__point")
        .order_by("-valid_from")[:limit]
    ):
        kind = _("Start of supply") if terms.valid_from == terms.supply.supply_from else _("Change")
        text = f"{terms.supply}, {terms.group}"
        yield Event(terms.valid_from, day_start(terms.valid_from), kind, text, terms.supply.get_absolute_url())

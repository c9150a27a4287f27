from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import models
from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import pgettext_lazy

from customers.models import SupplyTerms
from gasbilling.common.money import ZERO
from invoicing.forecasts.assumptions import broken_assumptions
from invoicing.forecasts.models import OPEN, Instalment, Schedule
from invoicing.forecasts.planning import NOTICE
from invoicing.ledger.selectors import usable_balances


class State(models.TextChoices):
    COMING = "coming", pgettext_lazy("instalment", "to be paid")
    UNPAID = "unpaid", pgettext_lazy("instalment", "not paid on time")
    PAID = "paid", pgettext_lazy("instalment", "paid")
    COUNTED = "counted", pgettext_lazy("instalment", "counted on the invoice")
    LAPSED = "lapsed", pgettext_lazy("instalment", "lapsed with the invoice")
    WITHDRAWN = "withdrawn", pgettext_lazy("instalment", "withdrawn")


_TONES = {State.COMING: "info", State.UNPAID: "warning", State.PAID: "success", State.COUNTED: "success"}


class Standing(NamedTuple):
    instalment: Instalment
    paid: Decimal
    state: State

    @property
    def tone(self) -> str:
        return _TONES.get(self.state, "neutral")


def open_instalments(contract_id: int, today: date) -> list[Standing]:
    """The account's credit pays them in order, as the settlement invoice will show."""
    credit = max(-usable_balances([contract_id])[contract_id], ZERO)
    standings = []
    for each in Instalment.objects.filter(OPEN, contract=contract_id).select_related("schedule").order_by("due_date"):
        paid = min(credit, each.amount)
        credit -= paid
        waiting = State.UNPAID if each.due_date < today else State.COMING
        standings.append(Standing(each, paid, State.PAID if paid == each.amount else waiting))
    return standings


def instalments_of(schedule: Schedule, today: date) -> list[Standing]:
    still_open = {each.instalment.pk: each for each in open_instalments(schedule.contract_id, today)}
    instalments = schedule.instalments.select_related("settled_by").order_by("position")
    return [still_open.get(each.pk) or _closed(each) for each in instalments]


def _closed(instalment: Instalment) -> Standing:
    if not instalment.settled_by:
        return Standing(instalment, ZERO, State.WITHDRAWN)
    listed = instalment.settled_by.content["instalments"]
    paid = next(Decimal(paid) for number, _due, _amount, paid in listed if number == instalment.number)
    return Standing(instalment, paid, State.COUNTED if paid else State.LAPSED)


def has_open_instalments(*, due_from: date = date.min) -> Exists:
    """A condition on schedules."""
    return Exists(Instalment.objects.filter(OPEN, schedule=OuterRef("pk"), due_date__gte=due_from))


def outdated(schedules: QuerySet[Schedule], today: date) -> QuerySet[Schedule]:
    """Those that rest on prices or terms since changed, and that still have instalments to revise."""
    stale = Schedule.assumptions.through.objects.filter(assumption__in=broken_assumptions(today))
    changed = stale.values("schedule").union(_with_newer_terms(today), all=True)
    return schedules.filter(has_open_instalments(due_from=today + NOTICE), pk__in=changed)


def _with_newer_terms(today: date) -> QuerySet[Any]:
    """The ids of schedules older than a change of a point's group, capacity or excise use."""
    running = Schedule.objects.filter(last_day__gte=today).order_by("pk")
    changes = SupplyTerms.history.filter(
        history_date__gt=running.values_list("created_at", flat=True).first() or timezone.now(),
        supply__contract__schedules__created_at__lt=F("history_date"),
    )
    return changes.order_by().values("supply__contract__schedules")

"""Every row that is about one customer. It follows foreign keys, so a new table is found without being listed."""

from datetime import date
from functools import cache
from typing import Any

from django.apps import apps
from django.db.models import Exists, ForeignKey, Model, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce, Least, TruncDate

from customers.metering.models import HourlyUse, Meter, MeterAssignment, Reading
from customers.models import Customer, MeteringPoint, Supply
from invoicing.payments.models import Transfer

Holdings = dict[type[Model], QuerySet[Any]]


def _links(model: type[Model], targets: set[type[Model]]) -> list[ForeignKey]:
    keys = [field for field in model._meta.concrete_fields if isinstance(field, ForeignKey)]
    return [key for key in keys if key.related_model in targets and key.related_model is not model]


@cache
def dependent_models() -> set[type[Model]]:
    """The customer's table, and all that lead to it through foreign keys, history included."""
    found: set[type[Model]] = {Customer}
    while more := {model for model in apps.get_models() if _links(model, found)} - found:
        found |= more
    return found


def holdings(customer: Customer) -> Holdings:
    held = {model: _rows(model, customer, ()) for model in dependent_models()}
    held[Customer.history.model] = Customer.history.filter(id=customer.pk)
    payments = Transfer.objects.filter(allocations__entry__contract__customer=customer).values("pk")
    held[Transfer] = Transfer.objects.filter(Q(pk__in=payments) | Q(reverses__in=payments))
    return held | metering_of(customer)


def _rows(model: Any, customer: Customer, visited: tuple[type[Model], ...]) -> QuerySet[Any]:
    if model is Customer:
        return Customer.objects.filter(pk=customer.pk)
    links = _links(model, dependent_models() - set(visited))
    # One key that is always set says whose a row is.
    required = sorted((key for key in links if not key.null), key=lambda key: not _is_direct(key))
    condition = Q(pk__in=[])
    for key in required[:1] or links:
        condition |= Q((f"{key.name}__in", _rows(key.related_model, customer, (*visited, model)).values("pk")))
    return model._base_manager.filter(condition)


def _is_direct(key: ForeignKey) -> bool:
    return key.name in ("customer", "contract", "supply")


def metering_of(customer: Customer) -> Holdings:
    """A point and its meters outlive their occupants, so only the readings of the customer's own days count."""
    assignments = MeterAssignment.objects.filter(supply__contract__customer=customer)
    points = Supply.objects.filter(contract__customer=customer).values("point")
    meters = assignments.values("meter")
    last_day = Least(Coalesce("removed_on", Value(date.max)), Coalesce("supply__supply_to", Value(date.max)))
    own = assignments.alias(last_day=last_day).filter(meter=OuterRef("meter"))
    on_own_day = Exists(own.filter(opened_on__lte=OuterRef("day"), last_day__gte=OuterRef("day")))
    in_own_hour = Exists(own.filter(opened_on__lt=OuterRef("day"), last_day__gte=OuterRef("day")))
    return {
        MeteringPoint: MeteringPoint.objects.filter(pk__in=points),
        Meter: Meter.objects.filter(pk__in=meters),
        Reading: Reading.objects.filter(on_own_day, meter__in=meters),
        HourlyUse: HourlyUse.objects.annotate(day=TruncDate("start")).filter(in_own_hour, meter__in=meters),
    }

"""Undoing a handover: the meters, and the exchanges since, go back to the occupant before."""

from django.contrib.auth.models import User

from customers.changes import save_valid
from customers.metering.models import MeterAssignment
from customers.models import Supply


def predecessor_of(supply: Supply) -> Supply | None:
    """The supply from which this one took over a meter."""
    first_meters = supply.meter_assignments.filter(opened_on=supply.opening_day).values("meter")
    earlier = Supply.objects.filter(meter_assignments__meter__in=first_meters, supply_to__lte=supply.opening_day)
    return earlier.exclude(pk=supply.pk).order_by("supply_to").last()


def hand_back(supply: Supply, *, user: User | None) -> Supply | None:
    """Takes the supply's meters from it. Returns the predecessor, if its end has moved back."""
    before = predecessor_of(supply)
    own = list(supply.meter_assignments.all())
    supply.meter_assignments.all().delete()
    if before is None:
        return None
    for each in own:
        if each.opened_on > supply.opening_day:
            fields = {"meter": each.meter, "position": each.position, "opened_on": each.opened_on}
            MeterAssignment.objects.create(supply=before, removed_on=each.removed_on, **fields)
        else:
            shared = before.meter_assignments.filter(meter=each.meter).exclude(removed_on__lte=each.opened_on)
            shared.update(removed_on=each.removed_on)
    if supply.predecessor_id != before.pk or before.supply_to != supply.opening_day:
        return None
    # Someone may have moved in since, after this supply's own end.
    ends = [end for end in (supply.predecessor_end, supply.supply_to) if end]
    before.supply_to = min(ends, default=None)
    save_valid(before, user=user)
    return before

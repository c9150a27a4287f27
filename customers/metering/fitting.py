"""How removals and installations change which meter counts for which supply."""

from dataclasses import dataclass, field
from datetime import date

from django.utils.translation import gettext as _

from customers.metering.models import Meter, MeterAssignment
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal


@dataclass
class Fittings:
    """One point's supplies and meter assignments, changed in memory. `changed` is what must be saved."""

    supplies: list[Supply]
    assignments: list[MeterAssignment]
    changed: list[MeterAssignment] = field(default_factory=list)

    def remove(self, meter: Meter, day: date) -> None:
        served = {supply.pk: supply for supply in self._supplies_on(day)}
        for assignment in self._counting(meter, day):
            if assignment.supply_id not in served:
                continue
            if assignment.removed_on and assignment.removed_on != day:
                raise Refusal(
                    _("Meter %(meter)s is already on record as removed on %(day)s.")
                    % {"meter": meter.serial, "day": formatting.day(assignment.removed_on)},
                    field="day",
                )
            assignment.removed_on = day
            self.changed.append(assignment)
            self._adopt_early_replacement(assignment, served[assignment.supply_id], day)

    def install(self, meter: Meter, day: date) -> None:
        served = self._supplies_on(day)
        served_ids = {supply.pk for supply in served}
        if counting := [a for a in self._counting(meter, day) if a.supply_id in served_ids]:
            # A meter put in on the first day of supply is the one that the supply opened with.
            if counting[0].opened_on == day or any(supply.supply_from == day for supply in served):
                return
            raise Refusal(
                _("Meter %(meter)s is already in place, since %(day)s.")
                % {"meter": meter.serial, "day": formatting.day(counting[0].opened_on)},
                field="serial",
            )
        for supply_id, position in self._places_for_new_meter(served_ids, day):
            assignment = MeterAssignment(supply_id=supply_id, meter=meter, position=position, opened_on=day)
            self.assignments.append(assignment)
            self.changed.append(assignment)

    def _supplies_on(self, day: date) -> list[Supply]:
        return [supply for supply in self.supplies if supply.opening_day <= day <= (supply.supply_to or date.max)]

    def _counting(self, meter: Meter, day: date) -> list[MeterAssignment]:
        return [a for a in self.assignments if a.meter == meter and a.opened_on <= day <= (a.removed_on or date.max)]

    def _position_mates(self, assignment: MeterAssignment) -> list[MeterAssignment]:
        place = (assignment.supply_id, assignment.position)
        return [a for a in self.assignments if a is not assignment and (a.supply_id, a.position) == place]

    def _is_vacated(self, assignment: MeterAssignment, day: date) -> bool:
        removed_on = assignment.removed_on
        if removed_on is None or removed_on > day:
            return False
        return all(mate.opened_on < removed_on for mate in self._position_mates(assignment))

    def _places_for_new_meter(self, served_ids: set[int], day: date) -> list[tuple[int, int]]:
        vacated = [a for a in self.assignments if a.supply_id in served_ids and self._is_vacated(a, day)]
        if vacated:
            # Of two removals on one day, the one entered first is replaced first.
            vacated.sort(key=lambda a: self.changed.index(a) if a in self.changed else -1)
            replaced = max(vacated, key=lambda a: a.removed_on or day)
            return [(a.supply_id, a.position) for a in vacated if a.meter == replaced.meter]
        if len(served_ids) > 1:
            raise Refusal(
                _("This point has several contracts. Enter the removal of the meter that this one replaces."),
                field="kind",
            )
        taken = [a.position for a in self.assignments if a.supply_id in served_ids]
        return [(supply_id, max(taken, default=0) + 1) for supply_id in served_ids]

    def _adopt_early_replacement(self, removed: MeterAssignment, supply: Supply, day: date) -> None:
        """An installation entered before its removal was taken for a second meter; this puts it right."""
        if not self._is_vacated(removed, day):
            return
        for other in self.assignments:
            installed_since = other.opened_on >= day and other.opened_on > supply.opening_day
            if other.supply_id == supply.pk and other is not removed and installed_since:
                if self._position_mates(other):
                    continue
                other.position = removed.position
                self.changed.append(other)
                return

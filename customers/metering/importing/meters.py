"""Finds the points and meters that a chunk of rows names."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from customers.importing import columns
from customers.metering.models import MeterAssignment
from customers.models import MeteringPoint
from gasbilling.common.importing.entries import Entry
from gasbilling.common.tabular import cells

METER = replace(columns.METER, required=False, help=gettext_lazy("May be empty where the point has one meter."))


def identify(entries: list[Entry]) -> list[Entry]:
    """Sets `point_id` from `ppg`, and an empty `meter` from the row's `date`. Returns the rows that have both."""
    good = [entry for entry in entries if not entry.failed]
    points = MeteringPoint.objects.filter(ppg__in={entry.values["ppg"] for entry in good})
    point_ids = dict(points.values_list("ppg", "pk"))
    for entry in good:
        entry.values["point_id"] = point_ids.get(entry.values["ppg"])
        if entry.values["point_id"] is None:
            entry.fail(_("There is no point %(ppg)s. Load its customer first.") % entry.values, "ppg")
    _name_only_meters([entry for entry in good if not entry.failed and not entry.values["meter"]], good)
    return [entry for entry in good if not entry.failed]


def _name_only_meters(nameless: list[Entry], entries: list[Entry]) -> None:
    spans = defaultdict(list)
    assignments = MeterAssignment.objects.filter(meter__point__in={entry.values["point_id"] for entry in nameless})
    for point_id, *span in assignments.values_list("meter__point", "meter__serial", "opened_on", "removed_on"):
        spans[point_id].append(span)
    # Around an exchange in the same file, the stored meters no longer tell which one a row means.
    refitted = {entry.values["ppg"] for entry in entries if entry.values.get("kind") == "installation"}
    for entry in nameless:
        day, known = entry.values["date"], spans[entry.values["point_id"]]
        serials = {serial for serial, first, last in known if first <= day <= (last or date.max)}
        serials = serials or {serial for serial, _first, _last in known}
        if len(serials) == 1 and entry.values["ppg"] not in refitted:
            entry.values["meter"] = serials.pop()
        else:
            entry.fail(_("This point does not have just one meter, so the row must name it."), "meter")


UNIT = columns.column(
    "unit", gettext_lazy("unit"), cells.choice({"m3": "nm3,m³,sm3"}), "jednostka, jednostka miary, j.m."
)

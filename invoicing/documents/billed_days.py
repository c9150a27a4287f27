"""Answers `customers.billed`, which may not import invoicing."""

from datetime import date

from django.db.models import Max

from invoicing.models import Section


def last_billed_days(supply_ids: list[int]) -> dict[int, date]:
    live = Section.objects.filter(supply__in=supply_ids, superseded_by=None)
    return dict(live.values_list("supply").annotate(Max("last_day")))

"""Filters for lists, which take dates and numbers as forms do."""

import django_filters
from django.db import models

from gasbilling.common.ui import fields, pickers


class DateFilter(django_filters.Filter):
    field_class = fields.DateField


class MonthFilter(django_filters.Filter):
    """Its value is the first day of the month."""

    field_class = fields.MonthField


class NumberFilter(django_filters.Filter):
    field_class = fields.DecimalField


class PickerFilter(django_filters.Filter):
    """Takes `queryset` and `url_name`."""

    field_class = pickers.PickerField


class FilterSet(django_filters.FilterSet):
    FILTER_DEFAULTS = django_filters.FilterSet.FILTER_DEFAULTS | {models.DateField: {"filter_class": DateFilter}}

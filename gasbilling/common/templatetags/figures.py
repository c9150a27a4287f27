"""Filters for numbers and dates. A missing value shows as a dash."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from django import template
from django.utils import timezone

from gasbilling.common import formatting

register = template.Library()


def _or_dash(write: Callable[..., str], value: Any, *args: Any) -> str:
    if value is None or value == "":
        return "—"
    return write(timezone.localtime(value) if isinstance(value, datetime) else value, *args)


@register.filter
def number(value: Any, min_places: int = 0) -> str:
    return _or_dash(formatting.number, value, int(min_places))


@register.filter
def amount(value: Any) -> str:
    return _or_dash(formatting.amount, value)


@register.filter
def zloty(value: Any) -> str:
    return _or_dash(formatting.zloty, value)


@register.filter
def day(value: date | None) -> str:
    return _or_dash(formatting.day, value)


@register.filter
def month(value: date | None) -> str:
    return _or_dash(formatting.month, value)


@register.filter
def moment(value: datetime | None) -> str:
    return _or_dash(lambda local: f"{local:%d.%m.%Y %H:%M}", value)

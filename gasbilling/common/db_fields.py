"""Exact decimals in the database. SQLite keeps a DECIMAL as a float, so these are stored as scaled integers."""

from decimal import Decimal, InvalidOperation
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from gasbilling.common.text import fold
from gasbilling.common.ui.fields import DecimalField

_DIGITS = 18


class FixedDecimalField(models.Field):
    """A Decimal with at most `places` decimals. Sum(), Min() and Max() give Decimals back."""

    _pyi_private_set_type: Decimal | int
    _pyi_private_get_type: Decimal
    _pyi_lookup_exact_type: Decimal | int
    empty_strings_allowed = False

    def __init__(self, *args: Any, places: int = 2, **kwargs: Any) -> None:
        self.places = places
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> tuple[str, str, Any, dict[str, Any]]:
        name, path, args, kwargs = super().deconstruct()
        return name, path, args, kwargs | {"places": self.places}

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: int | None, expression: object, connection: object) -> Decimal | None:
        return None if value is None else Decimal(value).scaleb(-self.places)

    def to_python(self, value: Any) -> Decimal | None:
        if value is None or isinstance(value, Decimal):
            return value
        if isinstance(value, float):
            raise TypeError(f"{self.name} takes no float")
        try:
            return Decimal(value)
        except InvalidOperation:
            raise ValidationError(_("Enter a number."), code="invalid") from None

    def validate(self, value: Decimal | None, model_instance: models.Model | None) -> None:
        super().validate(value, model_instance)
        if value is None:
            return
        if not value.is_finite() or value.adjusted() >= _DIGITS - self.places:
            raise ValidationError(_("This number is too large."), code="max_digits")
        if value.scaleb(self.places) % 1:
            raise ValidationError(
                _("Use at most %(places)s decimal places."), code="max_decimal_places", params={"places": self.places}
            )

    def get_prep_value(self, value: Any) -> int | None:
        exact = self.to_python(value)
        return None if exact is None else scaled(exact, self.places)

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field | None:
        return super().formfield(**{"form_class": DecimalField, "decimal_places": self.places, **kwargs})


class MoneyField(FixedDecimalField):
    """Złoty in Python, whole grosze in the database."""


def scaled(value: Decimal | int, places: int) -> int:
    shifted = value * 10**places if isinstance(value, int) else value.scaleb(places)
    whole = int(shifted)
    if whole != shifted:
        raise ValueError(f"{value} has more than {places} decimals; round it first")
    return whole


class FoldedTextField(models.TextField):
    """Other fields' text without case or accents, refreshed on save() and bulk_create(), for searching."""

    def __init__(self, *args: Any, sources: tuple[str, ...] = (), **kwargs: Any) -> None:
        self.sources = sources
        kwargs.update(editable=False, blank=True)
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> tuple[str, str, Any, dict[str, Any]]:
        name, path, args, kwargs = super().deconstruct()
        return name, path, args, kwargs | {"sources": self.sources}

    def pre_save(self, model_instance: models.Model, add: bool) -> str:
        text = fold(" ".join(getattr(model_instance, source, "") for source in self.sources))
        setattr(model_instance, self.attname, text)
        return text


class DaysBetween(models.Func):
    """The first date less the second. Django's own subtraction calls Python for each row on SQLite."""

    arity, arg_joiner, template = 2, " - ", "(%(expressions)s)"
    output_field = models.IntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        template = "CAST(julianday(%(expressions)s) AS INTEGER)"
        return self.as_sql(compiler, connection, template=template, arg_joiner=") - julianday(", **context)

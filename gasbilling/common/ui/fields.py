"""Form fields that take what Poles type, and a ModelForm that uses them."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.forms.models import ModelFormMetaclass
from django.forms.utils import flatatt
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from gasbilling.common import formatting, identifiers, values
from gasbilling.common.money import plain


class _Parsed(forms.Field):
    """A text box read by `parse`. What the user typed is shown back unchanged; a stored value goes through `show`."""

    widget = forms.TextInput
    box_attrs: dict[str, Any] = {}

    def parse(self, text: str) -> Any:
        raise NotImplementedError

    def show(self, value: Any) -> str:
        return str(value)

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        try:
            return self.parse(text) if text else None
        except values.BadValue as error:
            raise ValidationError(str(error), code="invalid") from None

    def prepare_value(self, value: Any) -> Any:
        return value if value is None or isinstance(value, str) else self.show(value)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"autocomplete": "off", **self.box_attrs, **widget.attrs}


class DecimalField(_Parsed, forms.DecimalField):
    """`11,094` or `1 234,50`. Takes `decimal_places`, `min_value` and `max_value`."""

    box_attrs = {"inputmode": "decimal"}

    def __init__(self, **kwargs: Any) -> None:
        self.places = kwargs.pop("decimal_places", None)
        super().__init__(**{"widget": forms.TextInput, **kwargs})

    def parse(self, text: str) -> Decimal:
        return Decimal(plain(values.parse_decimal(text, places=self.places), self._least_places))

    def show(self, value: Decimal | int) -> str:
        return plain(value, self._least_places).replace(".", ",")

    @property
    def _least_places(self) -> int:
        return 2 if self.places == 2 else 0


class MoneyField(DecimalField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"decimal_places": 2, "max_digits": 14, **kwargs})


class IntegerField(_Parsed, forms.IntegerField):
    box_attrs = {"inputmode": "numeric"}

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"widget": forms.TextInput, "max_value": 10**15, **kwargs})

    def parse(self, text: str) -> int:
        return values.parse_whole(text)


class DateField(_Parsed):
    box_attrs = {"placeholder": _("dd.mm.yyyy")}

    def parse(self, text: str) -> date:
        return values.parse_date(text)

    def show(self, value: date) -> str:
        return formatting.day(value)


class MonthField(_Parsed):
    """Its value is the first day of the month."""

    box_attrs = {"placeholder": _("mm.yyyy")}

    def parse(self, text: str) -> date:
        return values.parse_month(text)

    def show(self, value: date) -> str:
        return formatting.month(value)


class _Identifier(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        # The stored form's length would cut off dashes and spaces as they are typed.
        kwargs["max_length"] = None
        super().__init__(**kwargs)

    def compact(self, text: str) -> str:
        raise NotImplementedError

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        return self.compact(text) if text else text


class NipField(_Identifier):
    def compact(self, text: str) -> str:
        return identifiers.clean_nip(text)


class AccountField(_Identifier):
    def compact(self, text: str) -> str:
        return identifiers.clean_account(text)


class PostcodeField(_Identifier):
    def compact(self, text: str) -> str:
        return identifiers.clean_postcode(text)


_BY_LAST_WORD = {"nip": NipField, "account": AccountField, "postcode": PostcodeField}


def polish_formfield(field: models.Field, **kwargs: Any) -> forms.Field | None:
    last_word = field.name.rpartition("_")[2]
    if field.choices:
        return field.formfield(**kwargs)
    if isinstance(field, models.DateField) and not isinstance(field, models.DateTimeField):
        kwargs.setdefault("form_class", MonthField if last_word == "month" else DateField)
    elif isinstance(field, models.IntegerField):
        kwargs.setdefault("form_class", IntegerField)
    elif isinstance(field, models.DecimalField):
        kwargs.setdefault("form_class", DecimalField)
    elif isinstance(field, models.CharField) and last_word in _BY_LAST_WORD:
        kwargs.setdefault("form_class", _BY_LAST_WORD[last_word])
    elif isinstance(field, models.TextField):
        kwargs.setdefault("widget", forms.Textarea({"rows": 3}))
    return field.formfield(**kwargs)


class _PolishFields(ModelFormMetaclass):
    def __new__(cls, name: str, bases: tuple[type, ...], attrs: dict[str, Any]) -> Any:
        if "Meta" in attrs and not hasattr(attrs["Meta"], "formfield_callback"):
            attrs["Meta"].formfield_callback = polish_formfield
        return super().__new__(cls, name, bases, attrs)


class ModelForm(forms.ModelForm, metaclass=_PolishFields):
    """Picks fields by type, and by a name that ends in `nip`, `account`, `postcode` or `month`."""


class LongSelect(forms.Select):
    """For hundreds of plain choices. Django's own renders two templates for each."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        rows = ((code, " selected" * (code == value), label) for code, label in self.choices)
        options = format_html_join("", '<option value="{}"{}>{}</option>', rows)
        own = flatatt(self.build_attrs(self.attrs, attrs))
        return format_html('<select name="{}"{}>{}</select>', name, own, options)


class CellInput(forms.TextInput):
    """For a grid of hundreds of boxes. Django's own renders three templates for each."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        own = flatatt({"value": self.format_value(value), **self.build_attrs(self.attrs, attrs)})
        return format_html('<input type="{}" name="{}"{}>', self.input_type, name, own)


class HiddenCell(CellInput, forms.HiddenInput):
    input_type = "hidden"

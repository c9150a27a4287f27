"""Choosing one record of many by typing a part of its name."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, JsonResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.views import View

from gasbilling.common.ui.roles import Role


class PickerView(View):
    """Answers a picker's `?q=` with the first few matches."""

    role = Role.READER
    limit = 12

    def search(self, text: str) -> Any:
        raise NotImplementedError

    def label(self, record: Any) -> str:
        return str(record)

    def detail(self, record: Any) -> str:
        """A second line that tells namesakes apart."""
        return ""

    def get(self, request: HttpRequest) -> JsonResponse:
        text = request.GET.get("q", "").replace("\0", "").strip()[:100]
        records = self.search(text)[: self.limit] if text else []
        return JsonResponse(
            {"results": [{"id": each.pk, "label": self.label(each), "detail": self.detail(each)} for each in records]}
        )


class PickerInput(forms.TextInput):
    choices: Any

    def __init__(self, url_name: str) -> None:
        super().__init__()
        self.url_name = url_name

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        try:
            chosen = self.choices.field.to_python(value)
        except ValidationError:
            chosen = None
        context = {"name": name, "chosen": chosen, "url": reverse(self.url_name)}
        return render_to_string("common/picker.html", context | {"attrs": self.build_attrs(self.attrs, attrs)})


class PickerField(forms.ModelChoiceField):
    """`url_name` names a `PickerView`."""

    def __init__(self, queryset: QuerySet, url_name: str, **kwargs: Any) -> None:
        kwargs["widget"] = PickerInput(url_name)
        super().__init__(queryset, **kwargs)

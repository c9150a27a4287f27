"""Pages that change something: a form, or a question with one button."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from gasbilling.common.ui.submissions import act_once, version_of


class _Invalid(Exception):
    """The form has errors, which it shows itself."""


class _Conflict(Exception):
    """The record changed after the form was opened."""


class FormPage(Page):
    """Shows a form and hands it to `perform`, which calls a service. All of it is one transaction."""

    role: Role | None = Role.CLERK
    template_name = "common/form.html"
    form_class: Any = forms.Form
    submit_label: Any = _("Save")
    submit_style = "primary"
    success_message: Any = _("Saved.")
    success_url: Any = None
    form: Any

    def perform(self, form: Any) -> Any:
        """Returns where to go next: a record, a URL, a URL name, a response, or None for `get_success_url`."""
        raise NotImplementedError

    @property
    def confirmed(self) -> bool:
        """Whether the user has accepted the warnings of a `NeedsConfirmation`."""
        return bool(self.request.POST.get("confirmed"))

    def get_initial(self) -> dict[str, Any]:
        return {}

    def get_form_kwargs(self) -> dict[str, Any]:
        kwargs: dict[str, Any] = {"initial": self.get_initial()}
        if self.request.method == "POST":
            kwargs |= {"data": self.request.POST, "files": self.request.FILES}
        if self._edits_object():
            # A copy, because validation writes into it and the title must show what is stored.
            kwargs["instance"] = self.get_object()
        return kwargs

    def get_form(self) -> Any:
        return self.form_class(**self.get_form_kwargs())

    def get_version(self) -> str:
        """What must not change between opening and saving. By default, the record that a ModelForm edits."""
        return version_of(self.object) if self._edits_object() else ""

    def get_success_url(self) -> Any:
        return self.success_url or self._object_url() or self.request.path

    def get_cancel_url(self) -> str:
        crumbs = self.get_breadcrumbs()
        return self._object_url() or (crumbs[-1].url if crumbs else "")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.form = self.get_form()
        return self._show(version=self.get_version())

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            return act_once(request, self._submit)
        except _Invalid:
            return self._show()
        except _Conflict:
            return self._show(conflict=True)
        except NeedsConfirmation as doubt:
            return self._show(warnings=doubt.warnings)
        except ValidationError as error:
            return self._show(refusal=" ".join(error.messages))
        except Refusal as refusal:
            if refusal.field in getattr(self.form, "fields", ()):
                self.form.add_error(refusal.field, str(refusal))
                return self._show()
            return self._show(refusal=str(refusal))

    def _submit(self) -> HttpResponseBase:
        self._lock_object()
        self.form = self.get_form()
        opened_at = self.request.POST.get("version")
        if opened_at and opened_at != self.get_version():
            raise _Conflict
        if not self.form.is_valid():
            raise _Invalid
        result = self.perform(self.form)
        if isinstance(result, HttpResponseBase):
            return result
        if self.success_message:
            messages.success(self.request, self.success_message)
        leads_somewhere = isinstance(result, str) or hasattr(result, "get_absolute_url")
        return redirect(result if leads_somewhere else self.get_success_url())

    def _lock_object(self) -> None:
        """Two users who save at the same moment take turns, and the second sees the first one's change."""
        if self.request.POST.get("version") and isinstance(self.object, Model):
            list(type(self.object)._base_manager.select_for_update().filter(pk=self.object.pk).values_list("pk"))
            self.object = self.get_object()

    def _show(self, **context: Any) -> HttpResponse:
        context.setdefault("version", self.request.POST.get("version", ""))
        return self.render_to_response(
            self.get_context_data(form=self.form, cancel_url=self.get_cancel_url(), **context)
        )

    def _edits_object(self) -> bool:
        model = getattr(getattr(self.form_class, "_meta", None), "model", None)
        return model is not None and isinstance(self.object, model)

    def _object_url(self) -> str:
        return self.object.get_absolute_url() if hasattr(self.object, "get_absolute_url") else ""


class ActionPage(FormPage):
    """Asks the question in `intro`, and acts when the user agrees."""

    submit_label: Any = _("Confirm")
    success_message: Any = _("Done.")

"""The upload screens. Each importer gets them all from `routes.upload_urls`."""

from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from gasbilling.common.importing import services
from gasbilling.common.importing.base import Importer
from gasbilling.common.importing.entries import Outcome
from gasbilling.common.importing.models import SavedHeader, Upload
from gasbilling.common.importing.report import WARNED, Report
from gasbilling.common.importing.views.forms import MappingForm, UploadForm
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role

State = Upload.State
_RECENT = 8
_SLOW = timedelta(minutes=2)
_MOST_SHOWN_COLUMNS = 9
_TONES = {"new": "success", "changed": "info", "unchanged": "info", "conflict": "warning", "bad": "danger"}


class ImportPage(Page):
    role: Role | None = Role.CLERK
    importer: type[Importer] = Importer
    request: Any

    def get_queryset(self) -> QuerySet[Upload]:
        return Upload.objects.filter(kind=self.importer.name)

    def url_name(self, suffix: str = "") -> str:
        return f"import-{self.importer.name}-{suffix}".rstrip("-")

    def get_breadcrumbs(self) -> list[Link]:
        return [link(self.importer.title, self.url_name())] if self.object else []

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        suffixes = ("columns", "load", "restart", "discard", "rejected", "template", "forget")
        urls = {suffix: self.url_name(suffix) for suffix in suffixes} | {"start": self.url_name()}
        return super().get_context_data(urls=urls, **kwargs)

    def column_labels(self) -> dict[str, Any]:
        return {column.name: column.label for column in self.importer.columns}


class NewUpload(ImportPage, FormPage):
    template_name = "importing/new.html"
    form_class = UploadForm
    submit_label = _("Check the file")
    success_message = ""

    def get_title(self) -> Any:
        return self.importer.title

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"importer": self.importer}

    def perform(self, form: UploadForm) -> Upload:
        file = form.cleaned_data["file"]
        return services.receive(importer=self.importer, file=file, chosen=form.chosen, user=self.request.user)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        labels = self.column_labels()
        saved = SavedHeader.objects.filter(kind=self.importer.name)[:200]
        return super().get_context_data(
            intro=self.importer.intro,
            columns=sorted(self.importer.columns, key=lambda column: not column.required),
            recent=self.get_queryset().select_related("user").defer("report", "layout").order_by("-pk")[:_RECENT],
            saved=[(header, labels.get(header.column)) for header in saved],
            **kwargs,
        )


class UploadDetail(ImportPage):
    template_name = "importing/detail.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.headers.get("HX-Request"):
            # The waiting page asks whether there is anything new to show.
            unchanged = self.object.busy and not self._is_slow()
            stay = unchanged or (self.object.busy and "slow" in request.GET)
            return HttpResponse(status=204, headers={} if stay else {"HX-Refresh": "true"})
        if self.object.state == State.UNMAPPED:
            return redirect(self.url_name("columns"), self.object.pk)
        return super().get(request, *args, **kwargs)

    def _is_slow(self) -> bool:
        return timezone.now() - self.object.changed_at > _SLOW

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        if self.object.state in (State.CHECKED, State.LOADED):
            report = Report(**self.object.report)
            kwargs |= {"report": report, "groups": self._groups(report), "options": self._options()}
        return super().get_context_data(slow=self._is_slow(), **kwargs)

    def _options(self) -> list[tuple[Any, Any]]:
        chosen = [(option, self.object.chosen.get(option.name)) for option in self.importer.options]
        return [(option.label, dict(option.choices).get(value)) for option, value in chosen if value]

    def _groups(self, report: Report) -> list[dict[str, Any]]:
        """The rows by outcome, those that need attention first."""
        present = [column for column in self.importer.columns if column.name in report.headers]
        columns = sorted(present, key=lambda column: column.name not in self.importer.telling)[:_MOST_SHOWN_COLUMNS]
        labels = {WARNED: _("with a warning"), **dict(Outcome.choices)}
        return [
            {
                "name": name,
                "label": labels[name],
                "tone": _TONES.get(name, "warning") if report.counts[name] else "neutral",
                "count": report.counts[name],
                "columns": [(column.label, report.headers[column.name]) for column in columns],
                "rows": [
                    example | {"cells": [example["cells"].get(column.name, "") for column in columns]}
                    for example in report.examples.get(name, [])
                ],
            }
            for name in ("bad", "conflict", WARNED, "changed", "new", "unchanged")
        ]


class UploadAction(ImportPage, ActionPage):
    """Posted to from the upload's own page. The version is that of the preview which the user saw."""

    success_message = ""

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect(self.object)

    def get_version(self) -> str:
        return str(self.object.job)


class LoadUpload(UploadAction):
    def perform(self, form: Any) -> Upload:
        only_good = bool(self.request.POST.get("only_good"))
        return services.load(importer=self.importer, upload=self.object, only_good=only_good, user=self.request.user)


class RestartUpload(UploadAction):
    def perform(self, form: Any) -> Upload:
        return services.restart(importer=self.importer, upload=self.object, user=self.request.user)


class DiscardUpload(UploadAction):
    def perform(self, form: Any) -> str:
        services.discard(upload=self.object)
        return reverse(self.url_name())


class MapColumns(ImportPage, FormPage):
    template_name = "importing/columns.html"
    title = _("Match the columns")
    intro = _("Say what each of the file's columns holds. Those marked * are required.")
    form_class = MappingForm
    submit_label = _("Check the file")
    success_message = ""

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if self.object.state not in (State.UNMAPPED, State.CHECKED):
            return redirect(self.object)
        return super().get(request, *args, **kwargs)

    def get_breadcrumbs(self) -> list[Link]:
        return [*super().get_breadcrumbs(), Link(self.object.file_name, self.object.get_absolute_url())]

    def get_cancel_url(self) -> str:
        return reverse(self.url_name()) if self.object.state == State.UNMAPPED else super().get_cancel_url()

    def get_form_kwargs(self) -> dict[str, Any]:
        upload = self.object
        return super().get_form_kwargs() | {
            "importer": self.importer,
            "layout": upload.layout,
            "initial": upload.chosen,
        }

    def perform(self, form: MappingForm) -> Upload:
        return services.check_again(
            importer=self.importer,
            upload=self.object,
            mapping=form.mapping,
            chosen=form.chosen,
            remember=form.cleaned_data["remember"],
            user=self.request.user,
        )


class ForgetHeader(ImportPage, ActionPage):
    intro = _("Forget what this header means?")

    def get_queryset(self) -> Any:
        return SavedHeader.objects.filter(kind=self.importer.name)

    def perform(self, form: Any) -> str:
        self.object.delete()
        return reverse(self.url_name())

"""The pages of schedules made in bulk."""

from typing import Any

import django_tables2 as tables
from django.db.models import Count, QuerySet, Sum
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui import columns
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.forecasts import batches
from invoicing.forecasts.models import Batch, Skipped
from invoicing.forecasts.printing import SCHEDULES_A_FILE, joined_pdf, parts_of
from invoicing.forecasts.views.forms import BatchForm, SellerForm
from invoicing.ui.contracts import contract_column


class BatchTable(tables.Table):
    created_at = columns.DateColumn(_("Started"), linkify=True)
    kind = tables.Column(_("Kind"))
    seller = tables.Column(_("Seller"), default=_("all sellers"))
    group = tables.Column(_("Tariff group"), default=_("all groups"))
    finished_at = columns.DateColumn(_("Finished"))

    class Meta:
        orderable = False


class BatchList(ListPage):
    title, table_class = _("Schedules in bulk"), BatchTable
    queryset = Batch.objects.select_related("seller").order_by("-pk")

    def get_actions(self) -> list[Link]:
        return [link(_("Issue schedules in bulk"), "forecast-batch-new", style="primary")]


class NewBatch(FormPage):
    title: Any = _("Issue schedules in bulk")
    intro: Any = _(
        "Every supplied contract gets a schedule, unless its present one has over 14 days to run,"
        " it is prepaid, or it is invoiced as often as it would pay instalments."
    )
    form_class: Any = BatchForm
    submit_label, success_message = _("Issue"), ""
    kind = Batch.Kind.NEW

    def perform(self, form: Any) -> Batch:
        user: Any = self.request.user
        batch = batches.start_batch(kind=self.kind, user=user, **form.cleaned_data)
        batches.work_in_background(batch)
        return batch


class ReviseAll(NewBatch):
    title, form_class, kind = _("Revise them all"), SellerForm, Batch.Kind.REVISION
    intro = _("Each schedule that a price change has outdated is replaced by a new one, with new payment slips.")


class SkippedTable(tables.Table):
    contract = contract_column()
    cause = tables.Column(_("Why it got no schedule"), orderable=False)


class BatchPage(ListPage):
    template_name = "forecasts/batch.html"
    table_class, empty_text = SkippedTable, _("No contract has been left out for a fault.")

    def get_object(self) -> Batch:
        return get_object_or_404(Batch, pk=self.kwargs["pk"])

    def get_title(self) -> str:
        return self.object.get_kind_display().capitalize()

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Forecasts"), "forecast-list"), link(BatchList.title, "forecast-batch-list")]

    def get_queryset(self) -> QuerySet[Skipped]:
        return self.object.skipped.select_related("contract").order_by("pk")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        made = self.object.schedules.aggregate(count=Count("pk"), total=Sum("total"))
        parts = parts_of(self.object) if self.object.finished_at else []
        done = self.object.finished_at and all(part.ready for part in parts)
        return super().get_context_data(made=made, parts=parts, done=done, **kwargs)


class ResumeBatch(ActionPage):
    model, title, success_message = Batch, _("Resume the work"), ""

    def perform(self, form: Any) -> Batch:
        batches.work_in_background(self.object)
        return self.object


class BatchPdf(Page):
    role, model = Role.READER, Batch

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        start = min(kwargs["part"], 10**6) * SCHEDULES_A_FILE
        schedules = list(self.object.schedules.order_by("pk")[start : start + SCHEDULES_A_FILE])
        if not schedules:
            raise Http404
        return download(joined_pdf(schedules), f"prognozy-{self.object.pk}-{kwargs['part'] + 1}.pdf")

"""The bill run: choose, preview, accept warnings, issue."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import Count, Q, QuerySet, Sum
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_htmx.http import HttpResponseClientRefresh

from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.ui import columns, fields
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.drafting import holds
from invoicing.models import Hold, Run
from invoicing.runs import services
from invoicing.runs.selectors import Progress, progress
from invoicing.runs.tasks import work_in_background
from invoicing.views.holds import HoldFilter, HoldTable, with_details
from tariffs.ui.fields import SellerField

Status = Run.Status
BILL_RUNS = Run.objects.filter(kind=Run.Kind.BILLING)
_WORKING = (Status.PREVIEWING, Status.ISSUING)
_TONES = {Status.PREVIEWING: "info", Status.PREVIEWED: "warning", Status.ISSUING: "info", Status.DONE: "success"}


class RunTable(tables.Table):
    id = tables.Column(_("Bill run"), linkify=True)
    created_at = columns.DateColumn(_("Started"))
    through = columns.DateColumn(_("Readings through"))
    seller = tables.Column(_("Seller"), default=_("all"))
    status = columns.BadgeColumn(_("Status"), tones=_TONES)
    invoice_count = columns.NumberColumn(_("Invoices"))
    held = columns.NumberColumn(_("Held contracts"))
    net = columns.MoneyColumn(_("Net"))
    created_by = tables.Column(_("User"))

    def render_id(self, record: Run) -> str:
        return str(record)


class RunList(ListPage):
    title, table_class = _("Bill runs"), RunTable
    empty_text = _("No run has been started yet. A run first shows a preview, and issues nothing until you say so.")

    def get_queryset(self) -> QuerySet[Run]:
        sums = {"invoice_count": Sum("chunks__invoices"), "held": Sum("chunks__held"), "net": Sum("chunks__net")}
        return BILL_RUNS.annotate(**sums).prefetch_related("seller", "created_by").order_by("-pk")

    def get_actions(self) -> list[Link]:
        return [link(_("New bill run"), "run-start", style="primary")]


class BillingForm(forms.Form):
    through = fields.DateField(
        label=_("Readings through"), help_text=_("Each point is billed up to its latest reading on or before this day.")
    )
    estimate = forms.BooleanField(
        label=_("Estimate missing readings"),
        required=False,
        help_text=_("A point without a new reading gets an estimated one, dated that day."),
    )


class RunForm(BillingForm):
    seller = SellerField(required=False, empty_label=_("all"))
    field_order = ["through", "seller"]


class StartRun(FormPage):
    title, form_class = _("New bill run"), RunForm
    intro = _("You will see the totals and the held contracts before anything is issued.")
    submit_label, success_message = _("Show the preview"), None

    def get_initial(self) -> dict[str, Any]:
        return {"through": self.today}

    def perform(self, form: RunForm) -> Run:
        run = services.start_run(**form.cleaned_data, today=self.today, user=self.user)
        work_in_background(run)
        return run


class _AboutRun(Page):
    @cached_property
    def progress(self) -> Progress:
        return progress(self.object, now=timezone.now())

    @cached_property
    def still_held(self) -> int:
        """The preview's count, less the contracts whose warnings have all been accepted since."""
        if self.object.status != Status.PREVIEWED or not self.object.holds.exclude(accepted_by=None).exists():
            return self.progress.held
        return self.object.holds.filter(accepted_by=None).values("contract").distinct().count()

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        let_through = max(self.progress.held - self.still_held, 0)
        counts = {"held": self.still_held, "let_through": let_through, "due": self.progress.invoices + let_through}
        return super().get_context_data(run=self.object, progress=self.progress, **counts, **kwargs)


class RunHoldTable(HoldTable):
    accept = tables.TemplateColumn(
        template_name="invoicing/_accept_one.html", verbose_name="", orderable=False, exclude_from_export=True
    )


class RunPage(_AboutRun, ListPage):
    template_name = "invoicing/run.html"
    table_class, filterset_class = RunHoldTable, HoldFilter

    def get_object(self) -> Run:
        return get_object_or_404(BILL_RUNS, pk=self.kwargs["pk"])

    def get_queryset(self) -> QuerySet[Hold]:
        return with_details(self.object.holds.all())

    def get_table_kwargs(self) -> dict[str, Any]:
        return {"exclude": () if self.object.status == Status.PREVIEWED else ("accept",)}

    def _last_run(self) -> dict[str, Any] | None:
        done = BILL_RUNS.filter(status=Status.DONE, seller=self.object.seller_id, contract=None, pk__lt=self.object.pk)
        if not (last := done.filter(chunks__invoices__gt=0).order_by("pk").last()):
            return None
        then = progress(last, now=timezone.now())
        return {"run": last, "progress": then, "change": self.progress.gross - then.gross}

    def _reasons(self) -> list[dict[str, Any]]:
        waiting = Count("pk", filter=Q(accepted_by=None))
        kinds = self.object.holds.values("is_error", "code").annotate(count=Count("pk"), waiting=waiting)
        return [kind | {"title": holds.title(kind["code"])} for kind in kinds.order_by("-is_error", "code")]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        working = self.object.status in _WORKING
        reasons = [] if working else self._reasons()
        return super().get_context_data(
            working=working,
            tone=_TONES.get(self.object.status, "neutral"),
            reasons=reasons,
            last_run=None if working else self._last_run(),
            left_out=self.object.previewed.filter(left_out=True).count(),
            warnings=sum(kind["waiting"] for kind in reasons if not kind["is_error"]),
            batches=self.object.print_batches.order_by("pk"),
            **kwargs,
        )


class RunProgress(_AboutRun):
    """The bar, for a run of any kind. Once the work is over it has the whole page loaded again."""

    role, model, template_name = Role.READER, Run, "invoicing/_run_progress.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return super().get(request) if self.object.status in _WORKING else HttpResponseClientRefresh()


class _RunAction(ActionPage):
    queryset: QuerySet | None = Run.objects.all()
    success_message: Any = None

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Bill runs"), "run-list"), Link(self.object, self.object.get_absolute_url())]


class AcceptForm(forms.Form):
    """One warning, those of one kind, or with neither given, all."""

    hold = forms.IntegerField(required=False, widget=forms.HiddenInput)
    code = forms.CharField(required=False, max_length=30, widget=forms.HiddenInput)


class AcceptWarnings(_RunAction):
    queryset, form_class = BILL_RUNS, AcceptForm
    title = submit_label = _("Accept all warnings")

    def perform(self, form: AcceptForm) -> str:
        chosen, wanted = form.cleaned_data, Hold.objects.all()
        if chosen["hold"] is not None:
            wanted = wanted.filter(pk=chosen["hold"])
        if chosen["code"]:
            wanted = wanted.filter(code=chosen["code"])
        count = services.accept_warnings(run=self.object, holds=wanted, user=self.user)
        messages.success(self.request, _("Warnings accepted: %(count)s.") % {"count": formatting.number(count)})
        # The list keeps its filter and page.
        return f"{self.object.get_absolute_url()}?{self.request.GET.urlencode()}".removesuffix("?")


class IssueForm(forms.Form):
    issue_date = fields.DateField(label=_("Issue date"), required=False, help_text=_("Left empty, it is today."))


class IssueRun(_AboutRun, _RunAction):
    form_class = IssueForm
    queryset, template_name = BILL_RUNS, "invoicing/run_issue.html"
    title = submit_label = _("Issue the invoices")

    def perform(self, form: forms.Form) -> None:
        work_in_background(services.start_issuing(run=self.object, **form.cleaned_data, today=self.today))


class RefreshRun(_RunAction):
    title = submit_label = _("Refresh the preview")

    def perform(self, form: forms.Form) -> None:
        work_in_background(services.move(run=self.object, to=Status.PREVIEWING))


class DiscardRun(_RunAction):
    title = submit_label = _("Discard the preview")
    success_message = _("The preview has been discarded. Nothing was issued.")

    def perform(self, form: forms.Form) -> None:
        services.move(run=self.object, to=Status.DISCARDED)


class ResumeRun(_RunAction):
    title = submit_label = _("Resume")

    def perform(self, form: forms.Form) -> None:
        # Clearing the marks of the interruption lets the page show progress again at once.
        working = Run.objects.filter(pk=self.object.pk, status__in=_WORKING)
        if not working.update(error="", status_at=timezone.now()):
            raise Refusal(_("This run has nothing left to do."))
        work_in_background(self.object)

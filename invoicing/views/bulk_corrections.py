"""Reviewing all issued invoices against today's data, and correcting them in bulk."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from gasbilling.common.periods import add_months, month_start
from gasbilling.common.ui import columns, fields
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from invoicing.drafting import holds
from invoicing.models import Finding, Run
from invoicing.runs.selectors import progress
from invoicing.runs.services import move, start_review
from invoicing.runs.tasks import work_in_background
from invoicing.views.corrections import ReasonForm
from tariffs.ui.fields import SellerField

_REVIEWS = Run.objects.filter(kind=Run.Kind.REBILL)
_HOLDS_SHOWN = 50


def _url(review: Run) -> str:
    return reverse("invoicing:review", args=[review.pk])


class ReviewTable(tables.Table):
    created_at = columns.DateColumn(_("Started"), linkify=lambda record: _url(record))
    reason = tables.Column(_("Reason"))
    since = columns.DateColumn(_("Periods from"))
    seller = tables.Column(_("Seller"), default=_("all"))
    status = columns.BadgeColumn(_("Status"), tones={"done": "success", "previewed": "info"})
    created_by = tables.Column(_("User"))


class ReviewList(ListPage):
    title = _("Corrections in bulk")
    intro = _("After a tariff, a calorific value or many readings were replaced, find the invoices that this affects.")
    empty_text = _("No review has been made yet. One contract is corrected from its own page.")
    queryset = _REVIEWS.select_related("seller", "created_by").order_by("-pk")
    table_class = ReviewTable

    def get_actions(self) -> list[Link]:
        return [link(_("Find affected invoices"), "invoicing:review_start", style="primary")]


class ReviewForm(ReasonForm):
    since = fields.DateField(
        label=_("Periods ending on or after"), required=False, help_text=_("Leave it empty to review every invoice.")
    )
    seller = SellerField(required=False, empty_label=_("all"))


class StartReview(FormPage):
    title = _("Find affected invoices")
    intro = _("You will see the differences before anything is issued.")
    form_class = ReviewForm
    submit_label = _("Find")
    success_message = ""

    def get_initial(self) -> dict[str, Any]:
        return {"since": add_months(month_start(self.today), -12)}

    def perform(self, form: ReviewForm) -> str:
        review = start_review(**form.cleaned_data, today=self.today, user=self.user)
        work_in_background(review)
        return _url(review)


class FindingTable(tables.Table):
    invoice = tables.Column(_("Invoice"), linkify=True, order_by="invoice_id")
    buyer = tables.Column(_("Buyer"), accessor="invoice__buyer_name")
    contract = tables.Column(
        _("Contract"), linkify=("invoicing:rebill", [tables.A("contract_id")]), order_by="contract_id"
    )
    last_day = columns.DateColumn(_("Period to"), accessor="invoice__last_day")
    net = columns.MoneyColumn(_("Net difference"))
    gross = columns.MoneyColumn(_("Gross difference"))
    beyond_limit = columns.MoneyColumn(_("Net beyond the limit"))


class ReviewPage(ListPage):
    template_name = "invoicing/review.html"
    table_class = FindingTable

    def get_object(self) -> Run:
        return get_object_or_404(_REVIEWS, pk=self.kwargs["pk"])

    def get_title(self) -> str:
        return self.object.reason

    def get_queryset(self) -> QuerySet[Finding]:
        return self.object.findings.select_related("invoice", "contract").defer("invoice__content").order_by("pk")

    @cached_property
    def progress(self) -> Any:
        return progress(self.object, now=timezone.now())

    def get_actions(self) -> list[Link]:
        if self.object.status == Run.Status.PREVIEWED and self.progress.invoices:
            return [link(_("Issue the corrections"), "invoicing:review_issue", self.object.pk, style="primary")]
        if self.object.status == Run.Status.DONE and self.progress.invoices:
            return [link(_("Issued corrections"), "invoice-list", query={"run": self.object.pk})]
        return []

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        held = self.object.holds.select_related("contract").order_by("pk")[:_HOLDS_SHOWN]
        described = [(hold.contract, holds.describe(holds.problem_of(hold))) for hold in held]
        return super().get_context_data(run=self.object, progress=self.progress, held=described, **kwargs)


class IssueReview(ActionPage):
    title = _("Issue the corrections")
    intro = _("Each contract is reviewed once more at the moment of issue, so later changes of data are included.")
    queryset = _REVIEWS
    submit_label = _("Issue the corrections")
    success_message = ""

    def get_cancel_url(self) -> str:
        return _url(self.object)

    def perform(self, form: forms.Form) -> str:
        work_in_background(move(run=self.object, to=Run.Status.ISSUING))
        return _url(self.object)

from datetime import date
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from customers.models import Complaint
from gasbilling.common import formatting
from gasbilling.common.ui import columns, fields, filters
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from invoicing.charges import bonuses, complaints, letters, selectors
from invoicing.charges.views.base import RecordChange, RecordPage, UndoPage
from invoicing.rating.deadlines import days_late
from invoicing.ui.contracts import ContractChangePage, contract_column, contract_filter

COMPLAINTS = Complaint.objects.select_related("contract__customer", "contract__seller")


def complaint_badge(complaint: Complaint, today: date) -> str:
    deadline = selectors.answer_due(complaint)
    label: object
    if complaint.answered_on:
        label = pgettext_lazy("complaint", "upheld") if complaint.upheld else pgettext_lazy("complaint", "rejected")
        tone = "neutral"
    elif deadline is None:
        label, tone = _("awaits the inspection"), "info"
    elif late := days_late(deadline, today):
        label, tone = _("days late: %(days)s") % {"days": late}, "danger"
    else:
        left = (deadline - today).days
        label, tone = _("days left: %(days)s") % {"days": left}, "warning" if left <= 3 else "info"
    return format_html('<span class="badge tone-{}">{}</span>', tone, label)


class ComplaintTable(tables.Table):
    received_on = columns.DateColumn(_("Received on"))
    subject = tables.Column(_("Subject"), linkify=("complaint-detail", [tables.A("pk")]))
    contract = contract_column()
    customer = tables.Column(_("Customer"), accessor="contract__customer__name")
    deadline = tables.Column(_("Answer due by"), empty_values=())
    answered_on = columns.DateColumn(_("Answered on"))
    state = tables.Column(_("Status"), empty_values=())

    class Meta:
        orderable = False

    def render_deadline(self, record: Complaint) -> str:
        deadline = selectors.answer_due(record)
        return formatting.day(deadline) if deadline else "—"

    def render_state(self, record: Complaint) -> str:
        return complaint_badge(record, timezone.localdate())


class ComplaintFilter(filters.FilterSet):
    contract = contract_filter()
    state = django_filters.ChoiceFilter(
        label=_("Status"), choices=[("open", _("awaiting an answer")), ("answered", _("answered"))], method="by_state"
    )
    since = filters.DateFilter("received_on", "gte", label=_("From"))

    def by_state(self, records: QuerySet[Complaint], _name: str, state: str) -> QuerySet[Complaint]:
        return selectors.by_deadline(records) if state == "open" else records.exclude(answered_on=None)


class ComplaintList(ListPage):
    title, empty_text = _("Complaints"), _("No complaint is on record.")
    queryset = COMPLAINTS.order_by("-pk")
    table_class, filterset_class = ComplaintTable, ComplaintFilter

    def get_actions(self) -> list[Link]:
        return [link(_("Record a complaint"), "complaint-choose", style="primary")]


class ComplaintPage(RecordPage):
    queryset, template_name = COMPLAINTS, "charges/complaint.html"

    def get_actions(self) -> list[Link]:
        pk = self.object.pk
        if self.object.answered_on:
            return [link(_("Letter as PDF"), "complaint-pdf", pk), link(_("Reopen"), "complaint-reopen", pk)]
        return [
            link(_("Enter the answer"), "complaint-answer", pk, style="primary"),
            link(_("Acknowledgement as PDF"), "complaint-pdf", pk),
            link(_("Edit"), "complaint-edit", pk),
            link(_("Delete"), "complaint-delete", pk, style="danger"),
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        complaint, deadline = self.object, selectors.answer_due(self.object)
        late = days_late(deadline, complaint.answered_on or self.today)
        rate = bonuses.late_answer_rate(complaint) if late else None
        return super().get_context_data(
            state=complaint_badge(complaint, self.today),
            deadline=deadline,
            late=late,
            rate=rate,
            owed=rate and rate.amount * late,
            bonuses=selectors.bonuses().filter(complaint=complaint),
            has_bonus=selectors.standing_bonuses().filter(complaint=complaint).exists(),
            **kwargs,
        )


class ComplaintPdf(ComplaintPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return download(letters.complaint_pdf(self.object), f"reklamacja-{self.object.pk}.pdf", inline=True)


class ComplaintForm(fields.ModelForm):
    class Meta:
        model = Complaint
        fields = ["subject", "received_on", "description", "needs_inspection", "inspection_ended_on"]
        help_texts = {"needs_inspection": _("The 14 days then run from its end.")}


class NewComplaint(ContractChangePage):
    title, form_class = _("Record a complaint"), ComplaintForm
    intro = _("A complaint or a request about billing. While it is open, supply cannot be suspended for debt.")

    def get_initial(self) -> dict[str, Any]:
        return {"received_on": self.today}

    def perform(self, form: Any) -> str:
        form.instance.contract = self.object
        complaint = complaints.save_complaint(complaint=form.instance, today=self.today, user=self.user)
        return reverse("complaint-detail", args=[complaint.pk])


class _OfComplaint(RecordChange):
    queryset, record_page = COMPLAINTS, "complaint-detail"


class EditComplaint(_OfComplaint):
    form_class = ComplaintForm

    def perform(self, form: Any) -> None:
        complaints.save_complaint(complaint=form.instance, today=self.today, user=self.user)


class AnswerForm(forms.Form):
    answered_on = fields.DateField(label=_("Answered on"))
    inspection_ended_on = fields.DateField(label=_("Inspection ended on"))
    answer = forms.CharField(label=_("Text of the answer"), max_length=5000, widget=forms.Textarea({"rows": 6}))
    upheld = forms.BooleanField(label=_("The complaint is upheld"), required=False)
    grant = forms.BooleanField(
        label=_("If the answer is late, grant its bonifikata at once"),
        required=False,
        help_text=_("Not where the tariff waits for a written request."),
    )


class AnswerComplaint(_OfComplaint):
    title, form_class = _("Enter the answer"), AnswerForm

    def get_initial(self) -> dict[str, Any]:
        known = {"answer": self.object.answer, "inspection_ended_on": self.object.inspection_ended_on}
        return {"answered_on": self.today, "grant": True, **known}

    def get_form(self) -> AnswerForm:
        form = super().get_form()
        if not self.object.needs_inspection:
            del form.fields["inspection_ended_on"]
        return form

    def perform(self, form: Any) -> None:
        complaints.answer_complaint(complaint=self.object, **form.cleaned_data, today=self.today, user=self.user)


class RequestForm(forms.Form):
    requested_on = fields.DateField(
        label=_("Written request of"), required=False, help_text=_("Needed where the tariff asks for one.")
    )
    grant = forms.BooleanField(label=_("Grant it at once"), required=False, initial=True)


class ClaimLateAnswer(_OfComplaint):
    title, form_class = _("Bonifikata for the late answer"), RequestForm

    def perform(self, form: Any) -> Any:
        bonus = bonuses.draft_late_answer_bonus(complaint=self.object, requested_on=form.cleaned_data["requested_on"])
        return bonuses.enter_bonus(bonus=bonus, grant=form.cleaned_data["grant"], today=self.today, **self.author)


class ReopenComplaint(_OfComplaint, UndoPage):
    submit_label = _("Reopen")
    intro = _("For an answer entered by mistake. A bonifikata for its delay is cancelled.")

    def perform(self, form: Any) -> None:
        complaints.reopen_complaint(complaint=self.object, **self.arguments(form))


class DeleteComplaint(_OfComplaint):
    submit_label, submit_style = _("Delete"), "danger"
    intro = _("Delete only a complaint that was entered by mistake.")

    def perform(self, form: Any) -> Any:
        complaints.delete_complaint(complaint=self.object, user=self.user)
        return self.object.contract

"""Issuing in bulk: choose by criteria, see who would get what, untick, issue, print."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

from django import forms
from django.contrib import messages
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.periods import add_months
from gasbilling.common.ui import fields
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link, link
from invoicing.models import Note
from invoicing.payments import letters, selectors
from invoicing.payments.interest_notes import issue_interest_notes
from invoicing.payments.mailings import MOST_AT_ONCE, Addressee, interest_addressees, letter_addressees
from invoicing.payments.printing import render_soon
from tariffs.ui.fields import SellerField


class Criteria(forms.Form):
    seller = SellerField(selectors.sellers(), label=_("Seller"), required=False, empty_label=_("all"))
    min_amount = fields.MoneyField(label=_("Amount, at least"), min_value=0)

    def arguments(self) -> dict[str, Any]:
        chosen = dict(self.cleaned_data)
        seller = chosen.pop("seller")
        return chosen | {"seller_id": seller and seller.pk}


class LetterCriteria(Criteria):
    min_days = fields.IntegerField(label=_("Days overdue, at least"), min_value=0)
    quiet_days = fields.IntegerField(label=_("Days since the last one"), min_value=0, max_value=3650)


class InterestCriteria(Criteria):
    due_since = fields.DateField(label=_("Late on a debt due since"))
    on_unpaid = forms.BooleanField(
        label=_("Charge on"),
        widget=forms.Select(choices=[("", _("debts paid in full")), ("1", _("unpaid debts too"))]),
        required=False,
    )


class Ticked(forms.Form):
    contracts = forms.ModelMultipleChoiceField(
        Contract.objects.only("pk"), error_messages={"required": _("Tick at least one row.")}
    )

    def clean_contracts(self) -> list[int]:
        return sorted(contract.pk for contract in self.cleaned_data["contracts"])[:MOST_AT_ONCE]


class _Mailing(FormPage):
    template_name = "payments/mailing.html"
    form_class, submit_label, success_message = Ticked, _("Issue for the ticked rows"), ""
    criteria_class: type[Criteria]

    def defaults(self) -> dict[str, Any]:
        raise NotImplementedError

    def addressees(self) -> Iterator[Addressee]:
        raise NotImplementedError

    def issue(self, contract_ids: list[int]) -> list[Note]:
        raise NotImplementedError

    @cached_property
    def criteria(self) -> Criteria:
        return self.criteria_class(self.defaults() | self.request.GET.dict())

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Debtors"), "debtor-list")]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        rows = list(islice(self.addressees(), MOST_AT_ONCE + 1)) if self.criteria.is_valid() else []
        return super().get_context_data(
            criteria=self.criteria,
            rows=rows[:MOST_AT_ONCE],
            has_more=len(rows) > MOST_AT_ONCE,
            total=sum(row.amount for row in rows[:MOST_AT_ONCE]),
            unmatched=selectors.queue().count(),
            **kwargs,
        )

    def perform(self, form: Ticked) -> str:
        self.criteria.is_valid()
        notes = self.issue(form.cleaned_data["contracts"])
        render_soon(notes)
        messages.success(self.request, _("Documents issued: %(count)s.") % {"count": len(notes)})
        query = {"kind": notes[0].kind, "batch": f"{notes[0].pk}-{notes[-1].pk}"}
        return reverse("debt-note-list", query=query)


class Reminders(_Mailing):
    kind, title, criteria_class = Note.Kind.REMINDER, _("Issue reminders"), LetterCriteria

    def defaults(self) -> dict[str, Any]:
        return {"min_days": "7", "min_amount": "10,00", "quiet_days": "14"}

    def addressees(self) -> Iterator[Addressee]:
        return letter_addressees(kind=self.kind, today=self.today, **self.criteria.arguments())

    def issue(self, contract_ids: list[int]) -> list[Note]:
        return letters.issue_letters(kind=self.kind, contract_ids=contract_ids, today=self.today, user=self.user)


class Notices(Reminders):
    kind, title = Note.Kind.NOTICE, _("Issue notices")

    def defaults(self) -> dict[str, Any]:
        return {"min_days": "30", "min_amount": "50,00", "quiet_days": "30"}


class InterestNotes(_Mailing):
    title, criteria_class = _("Issue interest notes"), InterestCriteria

    def defaults(self) -> dict[str, Any]:
        return {"min_amount": "5,00", "due_since": formatting.day(add_months(self.today, -12))}

    def addressees(self) -> Iterator[Addressee]:
        return interest_addressees(today=self.today, **self.criteria.arguments())

    def issue(self, contract_ids: list[int]) -> list[Note]:
        on_unpaid = self.criteria.cleaned_data.get("on_unpaid", False)
        return issue_interest_notes(contract_ids=contract_ids, on_unpaid=on_unpaid, today=self.today, user=self.user)

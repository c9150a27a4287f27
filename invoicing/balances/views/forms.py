from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from gasbilling.common import formatting
from gasbilling.common.ui import fields
from invoicing.balances.importing import REFERENCE_HELP
from invoicing.balances.services import Method
from invoicing.ledger.settlement import Debt

_MOST_CHOICES = 200


class RefundForm(forms.Form):
    amount = fields.MoneyField(label=_("Amount"))
    day = fields.DateField(label=_("Date"))
    method = forms.ChoiceField(label=_("Paid by"), choices=Method.choices)
    remark = forms.CharField(label=_("Remarks"), max_length=200, required=False)


class PaymentForm(RefundForm):
    settles = forms.TypedChoiceField(label=_("For the document"), required=False, empty_value=None)
    field_order = ["amount", "day", "method", "settles", "remark"]

    def __init__(self, *args: Any, debts: list[Debt], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offered = {str(debt.entry.pk): debt for debt in debts[:_MOST_CHOICES]}
        field: Any = self.fields["settles"]
        field.choices = [("", _("the oldest debt, or forecasts")), *((pk, _label(d)) for pk, d in offered.items())]
        field.coerce = lambda pk: offered[pk].entry


def _label(debt: Debt) -> str:
    entry = debt.entry
    name = entry.document or entry.description or f"{entry.get_kind_display()}, {formatting.day(entry.day)}"
    return f"{name}: {formatting.zloty(debt.remaining)}"


class OpeningForm(forms.Form):
    amount = fields.MoneyField(label=_("Amount"), help_text=_("A debt is above zero and an overpayment below."))
    day = fields.DateField(label=_("Date"))
    due_date = fields.DateField(
        label=_("Due date"), required=False, help_text=_("Empty means the date of the balance.")
    )
    reference = forms.CharField(
        label=_("Document"),
        max_length=200,
        required=False,
        help_text=REFERENCE_HELP,
    )


class RangeForm(forms.Form):
    since = fields.DateField(label=_("From"), required=False)
    until = fields.DateField(label=_("To"), required=False)

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", _("The end is before the start."))

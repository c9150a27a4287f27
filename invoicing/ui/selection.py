"""Choosing the invoices to print or to send: those of a run, or those of some days."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui import fields
from invoicing.models import Invoice, Run
from tariffs.ui.fields import SellerField

_RECENT = timedelta(days=7)


def _run_named(text: str) -> Run:
    if not (text.isdecimal() and len(text) < 18 and (run := Run.objects.filter(pk=int(text)).first())):
        raise Http404
    return run


class SelectionForm(forms.Form):
    """Given `?run=`, it asks for no days."""

    since = fields.DateField(label=_("Issued from"))
    until = fields.DateField(label=_("Issued to"))
    seller = SellerField(required=False, empty_label=_("all"))

    def __init__(self, *args: Any, query: Mapping[str, Any], today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial |= {"since": today - _RECENT, "until": today}  # type: ignore[operator]
        self.run = _run_named(query["run"]) if "run" in query else None
        if self.run:
            del self.fields["since"], self.fields["until"]

    def invoices(self) -> QuerySet[Invoice]:
        chosen = self.cleaned_data
        if self.run:
            invoices = Invoice.objects.filter(run=self.run)
        else:
            invoices = Invoice.objects.filter(issue_date__range=(chosen["since"], chosen["until"]))
        return invoices.filter(seller=chosen["seller"]) if chosen["seller"] else invoices

import tempfile
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from customers.ui.lists import CustomerTable
from customers.ui.pages import ChangePage
from gasbilling.common.errors import Refusal
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from gasbilling.site.privacy import retention
from gasbilling.site.privacy.anonymising import anonymise
from gasbilling.site.privacy.exporting import write_export


class ExportData(Page):
    role, model = Role.CLERK, Customer

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
        try:
            write_export(file, customer=self.object, today=self.today)
        except Refusal as refusal:
            file.close()
            messages.error(request, str(refusal))
            return redirect(self.object)
        file.seek(0)
        return download(file, f"dane-{self.object.number}-{self.today}.zip")


class AnonymiseForm(forms.Form):
    number = forms.CharField(label=_("To confirm, type the customer number"), max_length=40)


class Anonymise(ChangePage):
    role, model, form_class = Role.ADMINISTRATOR, Customer, AnonymiseForm
    title, template_name = _("Anonymise the customer"), "privacy/anonymise.html"
    submit_label, submit_style = _("Anonymise for good"), "danger"
    success_message = _("The customer's data has been anonymised.")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(obstacles=retention.obstacles(self.object, today=self.today), **kwargs)

    def perform(self, form: AnonymiseForm) -> None:
        if form.cleaned_data["number"] != self.object.number:
            raise Refusal(_("This customer's number is %(number)s.") % {"number": self.object.number}, field="number")
        anonymise(customer=self.object, today=self.today, user=self.user)


class FormerCustomerTable(CustomerTable):
    action = tables.Column(
        "", "pk", linkify=("customer-anonymise", [tables.A("pk")]), orderable=False, exclude_from_export=True
    )

    def render_action(self) -> str:
        return str(_("Anonymise"))


class PastRetention(ListPage):
    role, table_class, title = Role.ADMINISTRATOR, FormerCustomerTable, _("Data past retention")
    intro = _(
        "Former customers whose data the tax law no longer needs. Each can be anonymised if the account is settled."
    )
    empty_text = _("No customer's retention period has passed.")

    def get_queryset(self) -> Any:
        return retention.past_retention(today=self.today).order_by("search_text")

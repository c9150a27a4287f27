"""Changing customers, contracts, points, terms and consents."""

from datetime import date
from functools import cached_property
from typing import Any

from django.forms import Form
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Customer, MeteringPoint, OverrunConsent, Supply, SupplyTerms
from customers.selectors import terms_on
from customers.services import parties, supplies, terms
from customers.ui.pages import ChangePage, SupplyChangePage
from customers.views import forms
from gasbilling.common import formatting
from gasbilling.common.periods import DAY, month_end
from gasbilling.common.ui.submissions import version_of


class EditCustomer(ChangePage):
    title, model, form_class = _("Edit the customer"), Customer, forms.CustomerForm
    intro = _("Invoices already issued keep the old details. A mistake on them needs a correction of the buyer's data.")

    def perform(self, form: forms.CustomerForm) -> Customer:
        return parties.save_customer(customer=form.instance, **self.author)


class EditContract(ChangePage):
    title, model, form_class = _("Edit the contract"), Contract, forms.ContractForm

    def perform(self, form: forms.ContractForm) -> Contract:
        return parties.save_contract(contract=form.instance, user=self.user)


class EditPoint(SupplyChangePage):
    title, form_class = _("Edit the point"), forms.PointForm
    intro = _("These details are the point's own, and apply to every contract on it.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"instance": MeteringPoint.objects.get(pk=self.object.point_id)}

    def get_version(self) -> str:
        return version_of(self.object.point)

    def perform(self, form: forms.PointForm) -> str | None:
        return self.correction_url(supplies.change_point(point=form.instance, **self.author))


class ChangeTerms(SupplyChangePage):
    title, form_class = _("Change of group, capacity or excise use"), forms.TermsForm
    intro = _("The change applies from the given day. To mend wrong terms, give the day on which they started.")

    @cached_property
    def mended(self) -> SupplyTerms | None:
        """The terms that `?terms=` asks to start from."""
        return next((each for each in self.object.terms.all() if str(each.pk) == self.request.GET.get("terms")), None)

    def get_initial(self) -> dict[str, Any]:
        current = self.mended or terms_on(self.object, date.max)
        day = self.mended.valid_from if self.mended else month_end(self.today) + DAY
        return (terms.values_of(current) if current else {}) | {"valid_from": day}

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"seller": self.object.contract.seller, "operator": self.object.operator}

    def get_version(self) -> str:
        return "".join(version_of(each)[:16] for each in self.object.terms.all())

    def perform(self, form: forms.TermsForm) -> str | None:
        return self.correction_url(terms.change_terms(supply=self.object, terms=form.instance, **self.author))


class _SupplyPartPage(ChangePage):
    submit_label, submit_style = _("Confirm"), "danger"

    def get_subject(self) -> Supply:
        return self.object.supply


class CancelTerms(_SupplyPartPage):
    model, intro = SupplyTerms, _("The terms in force before that day will go on.")

    def get_title(self) -> str:
        return _("Cancel the change of %(day)s") % {"day": formatting.day(self.object.valid_from)}

    def perform(self, form: Form) -> str | None:
        return self.correction_url(terms.cancel_terms(terms=self.object, **self.author))


class AddConsent(SupplyChangePage):
    title, form_class = _("Consent to an overrun"), forms.ConsentForm
    intro = _("No charge is made for exceeding the ordered capacity on these days.")

    def perform(self, form: forms.ConsentForm) -> str | None:
        return self.correction_url(terms.consent_to_overrun(supply=self.object, **form.cleaned_data, **self.author))


class WithdrawConsent(_SupplyPartPage):
    title, model = _("Withdraw the consent"), OverrunConsent
    intro = _("An overrun on those days will be charged again.")

    def perform(self, form: Form) -> str | None:
        return self.correction_url(terms.withdraw_consent(consent=self.object, **self.author))


class _DeletePage(ChangePage):
    submit_label, submit_style, success_message = _("Delete"), "danger", _("Deleted.")
    intro = _("Only for a record entered by mistake. This cannot be undone.")


class DeleteSupply(_DeletePage):
    title, model = _("Delete the point from the contract"), Supply
    intro = _("Only for a point entered by mistake and never billed. Its own meters and readings are deleted too.")

    def perform(self, form: Form) -> Contract:
        supplies.delete_supply(supply=self.object, user=self.user)
        return self.object.contract


class DeleteContract(_DeletePage):
    title, model = _("Delete the contract"), Contract

    def perform(self, form: Form) -> Customer:
        parties.delete_contract(contract=self.object, user=self.user)
        return self.object.customer


class DeleteCustomer(_DeletePage):
    title, model = _("Delete the customer"), Customer

    def perform(self, form: Form) -> str:
        parties.delete_customer(customer=self.object, user=self.user)
        return reverse("customers:customer_list")

"""The guided forms that start a supply: for a new customer, a further contract or a further point."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from customers import groups
from customers.models import Contract, Customer, Supply
from customers.qualification.arithmetic import Demand, fitting
from customers.services.supplies import NewSupply, start_supply
from customers.ui.meter_forms import FirstMeterForm
from customers.ui.pages import ChangePage
from customers.views import forms
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role


class GuidedPage(ChangePage):
    template_name = "customers/guided.html"

    @property
    def posted(self) -> Any:
        return self.request.POST if self.request.method == "POST" else None

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(has_sellers=groups.issuers(groups.SELLING).exists(), **kwargs)


class _StartSupply(GuidedPage):
    success_message = _("The point is on record and ready for readings.")

    def party_steps(self) -> dict[str, Any]:
        return {}

    def get_contract(self, steps: dict[str, Any]) -> Contract:
        raise NotImplementedError

    def get_form(self) -> forms.FormGroup:
        contract = self.object if isinstance(self.object, Contract) else None
        return forms.FormGroup(
            **self.party_steps(),
            point=(_("Metering point"), forms.NewPointForm(self.posted, initial={"ppg": self.request.GET.get("ppg")})),
            start=(_("Start of supply"), forms.StartForm(self.posted)),
            terms=(_("Group and excise use"), forms.FirstTermsForm(self.posted, contract=contract)),
            meter=(_("Meter"), FirstMeterForm(self.posted)),
        )

    def start(self, form: forms.FormGroup) -> Supply:
        steps = form.forms
        contract, terms = self.get_contract(steps), steps["terms"]
        new = NewSupply(
            contract, terms.instance, operator=terms.cleaned_data.get("operator"), **steps["start"].cleaned_data
        )
        point, meter = steps["point"].point_of(contract.customer), steps["meter"].new_meter()
        return start_supply(new=new, point=point, meter=meter, today=self.today, **self.author)


class AddPoint(_StartSupply):
    title, model = _("Further point on the contract"), Contract

    def get_contract(self, steps: dict[str, Any]) -> Contract:
        return self.object

    def perform(self, form: forms.FormGroup) -> Supply:
        return self.start(form)


class AddContract(_StartSupply):
    title, model = _("New contract"), Customer

    def party_steps(self) -> dict[str, Any]:
        return {"contract": (_("Contract"), forms.NewContractForm(self.posted, prefix="contract"))}

    def get_contract(self, steps: dict[str, Any]) -> Contract:
        contract = steps["contract"].instance
        contract.customer = self.object or steps["customer"].instance
        return contract

    def perform(self, form: forms.FormGroup) -> Contract | Customer:
        return self.start(form).contract


class CreateCustomer(AddContract):
    title, success_message = _("New customer"), _("The customer is on record, with a contract, a point and a meter.")

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Customers"), "customers:customer_list")]

    def party_steps(self) -> dict[str, Any]:
        return {"customer": (_("Customer"), forms.CustomerForm(self.posted, prefix="customer"))} | super().party_steps()

    def perform(self, form: forms.FormGroup) -> Customer:
        return self.start(form).contract.customer


class GroupProposal(Page):
    """The groups that fit what has been typed so far."""

    role = Role.CLERK
    template_name = "customers/group_proposal.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        form = forms.ProposalForm(self.request.GET)
        form.is_valid()
        typed = form.cleaned_data
        demand = Demand(typed["prepaid"], typed.get("capacity"), typed.get("annual_m3"))
        sides = [
            ("group", typed.get("seller"), groups.SELLING),
            ("operator_group", typed.get("operator"), groups.DISTRIBUTING),
        ]
        proposals = [
            {"field": field, "issuer": issuer, "groups": fitting(offered.values(), demand)}
            for field, issuer, role in sides
            if issuer and (offered := groups.groups_on(issuer.pk, role, typed.get("supply_from") or self.today))
        ]
        return super().get_context_data(proposals=proposals, **kwargs)

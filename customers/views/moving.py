"""The guided forms for moving out and for handing a point over."""

from typing import Any

from django import forms
from django.contrib import messages
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.billed import last_billed_day
from customers.models import Contract, Supply
from customers.selectors import terms_on
from customers.services import moving
from customers.services.supplies import NewSupply
from customers.ui.meter_forms import FinalReadingsForm
from customers.ui.pages import SupplyChangePage
from customers.ui.pickers import ContractField, CustomerField
from customers.views.forms import CustomerForm, FirstTermsForm, FormGroup, NewContractForm
from customers.views.guided import GuidedPage
from gasbilling.common.periods import DAY
from gasbilling.common.ui.submissions import version_of


def final_invoice_url(supply: Supply) -> str | None:
    """None where the last days are billed already, or cannot be yet."""
    supply.refresh_from_db(fields=["supply_to"])
    last_day = supply.supply_to
    if not last_day or moving.unread_meters(supply, last_day):
        return None
    if (last_billed_day(supply) or supply.opening_day) >= last_day:
        return None
    return reverse("contract-bill", kwargs={"pk": supply.contract_id})


class MoveOut(SupplyChangePage):
    title, form_class = _("Moving out"), FinalReadingsForm
    intro = _("With the final readings, the final invoice comes next. Without them, only the end is recorded.")
    submit_label, success_message = _("End the supply"), _("The end of supply is recorded.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"supply": self.object, "initial": {"last_day": self.object.supply_to}}

    def get_version(self) -> str:
        return version_of(self.object)

    def perform(self, form: FinalReadingsForm) -> str | None:
        day = form.cleaned_data["last_day"]
        to_correct = moving.move_out(supply=self.object, last_day=day, **form.final(), today=self.today, **self.author)
        return self.correction_url(to_correct) or final_invoice_url(self.object)


class CancelMovingOut(SupplyChangePage):
    title, intro = _("Cancel moving out"), _("The supply will go on, with no end date. Its readings stay.")
    submit_label = _("Confirm")

    def perform(self, form: forms.Form) -> str | None:
        return self.correction_url(moving.cancel_moving_out(supply=self.object, **self.author))


class OccupantForm(forms.Form):
    # The steps that each answer needs.
    STEPS = {"new": ("customer", "contract"), "known_customer": ("contract",), "known_contract": ()}

    occupant = forms.ChoiceField(
        label=_("Who takes over"),
        choices=[
            ("new", _("a new customer")),
            ("known_customer", _("a customer on record, with a new contract")),
            ("known_contract", _("a contract on record")),
        ],
    )
    known_customer = CustomerField(required=False)
    known_contract = ContractField(required=False)

    def clean(self) -> None:
        choice = self.cleaned_data.get("occupant")
        if choice in self.fields and not self.cleaned_data.get(choice):
            self.add_error(choice, self.fields[choice].error_messages["required"])


class HandOver(GuidedPage, SupplyChangePage):
    title, submit_label = _("Handover to the next occupant"), _("Hand the point over")
    intro = _("One reading closes the old supply and opens the new one, which starts on the following day.")
    success_message = None

    def get_version(self) -> str:
        return version_of(self.object)

    def get_form(self) -> FormGroup:
        supply, point, posted = self.object, self.object.point, self.posted
        needed = OccupantForm.STEPS.get(self.request.POST.get("occupant", ""), ())
        address = {"street": point.street, "postcode": point.postcode, "city": point.city}
        customer = CustomerForm(posted if "customer" in needed else None, prefix="customer", initial=address)
        contract = NewContractForm(posted if "contract" in needed else None, prefix="contract")
        contract.initial.update(seller=supply.contract.seller_id, kind=supply.contract.kind)
        final = FinalReadingsForm(posted, supply=supply, initial={"last_day": supply.supply_to})
        final.fields["last_day"].label = _("Day of the handover")
        return FormGroup(
            final=(_("Final readings"), final),
            occupant=(_("Next occupant"), OccupantForm(posted)),
            customer=(_("Customer"), customer),
            contract=(_("Contract"), contract),
            terms=(_("Group and excise use"), FirstTermsForm(posted, initial=self._terms_to_keep())),
        )

    def _terms_to_keep(self) -> dict[str, Any]:
        """The excise use and the price cap belong to the occupant, so they are not carried over."""
        terms = terms_on(self.object, self.today)
        kept = {name: getattr(terms, name, None) for name in ("group", "operator_group", "capacity")}
        return kept | ({"operator": self.object.operator_id} if self.object.operator_id else {})

    def _contract(self, steps: dict[str, Any]) -> Contract:
        chosen = steps["occupant"].cleaned_data
        if chosen["occupant"] == "known_contract":
            return chosen["known_contract"]
        contract = steps["contract"].instance
        contract.customer = steps["customer"].instance if chosen["occupant"] == "new" else chosen["known_customer"]
        return contract

    def perform(self, form: FormGroup) -> Any:
        final, terms = form.forms["final"], form.forms["terms"]
        first_day = final.cleaned_data["last_day"] + DAY
        new = NewSupply(self._contract(form.forms), terms.instance, first_day, terms.cleaned_data["operator"])
        successor, to_correct = moving.hand_over(
            supply=self.object, new=new, **final.final(), today=self.today, **self.author
        )
        facts = {"name": successor.contract.customer, "contract": successor.contract}
        messages.success(self.request, _("%(name)s has taken over the point, on contract %(contract)s.") % facts)
        return self.correction_url(to_correct) or final_invoice_url(self.object) or successor

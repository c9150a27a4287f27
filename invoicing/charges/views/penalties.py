from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from customers import groups
from customers.models import Customer
from customers.ui.pickers import CustomerField
from gasbilling.common.ui import fields
from gasbilling.common.ui.links import Link, link
from invoicing.charges import illegal_use, restrictions
from invoicing.charges.fees import FeeDraft
from invoicing.charges.views.base import SUPPLIES, OptionalPeriodForm, document_url
from invoicing.ui.contracts import CalculatedPage
from tariffs.ui.fields import SellerField

_CAPACITY_UNIT = _("kWh/h, or m³/h under an m³ tariff.")
_QUANTITY_UNIT = _("kWh, or m³ under an m³ tariff.")
_PERSON = ("name", "nip", "street", "postcode", "city")


def _capacity(label: Any, *, least: int = 1, **options: Any) -> fields.IntegerField:
    return fields.IntegerField(
        label=label, min_value=least, max_value=10**6, **{"help_text": _CAPACITY_UNIT, **options}
    )


def _quantity(label: Any, **options: Any) -> fields.IntegerField:
    return fields.IntegerField(label=label, min_value=0, max_value=10**10, **{"help_text": _QUANTITY_UNIT, **options})


def _lowered_lump() -> fields.IntegerField:
    help_text = _("Empty means the most: capacity × the hours of the month of discovery.")
    return _quantity(_("Lowered lump quantity"), required=False, help_text=help_text)


class RestrictionForm(OptionalPeriodForm):
    fieldsets = [
        ("", ["day", "allowed", "peak", "taken"]),
        (_("Billing period, if not the invoiced one or the calendar month"), ["first_day", "last_day"]),
    ]
    day = fields.DateField(label=_("Day of the restriction"))
    allowed = _capacity(_("Capacity allowed"), least=0)
    peak = _capacity(_("Peak recorded"))
    taken = _quantity(_("Gas taken while over the limit"))
    first_day = fields.DateField(label=_("From"), required=False)
    last_day = fields.DateField(label=_("To"), required=False)


class ChargeRestriction(CalculatedPage):
    queryset, title, form_class = SUPPLIES, _("Ignored restriction"), RestrictionForm
    intro = _("The charge goes on a VAT invoice. A restriction on record for that day then gives no bonifikata.")
    result_template, success_message = "charges/invoice_result.html", _("The invoice has been issued.")

    def calculate(self, form: Any) -> FeeDraft:
        return restrictions.draft_restriction_charge(supply=self.object, **form.cleaned_data, today=self.today)

    def issue(self, form: Any, result: FeeDraft) -> str:
        return document_url(restrictions.charge_for_restriction(fee=result, today=self.today, **self.author).document)


class IllegalUseForm(OptionalPeriodForm):
    fieldsets = [
        ("", ["found_on", "capacity", "remark"]),
        (_("If the period is proven"), ["first_day", "last_day", "comparable"]),
        (_("If the quantity cannot be established"), ["lowered"]),
    ]
    found_on = fields.DateField(label=_("Day of discovery"))
    capacity = _capacity(_("Capacity"), required=False, help_text=_("Only where the contract has no ordered capacity."))
    remark = forms.CharField(label=_("Remarks on the note"), required=False, max_length=300)
    first_day = fields.DateField(label=_("From"), required=False)
    last_day = fields.DateField(label=_("To"), required=False)
    comparable = _quantity(
        _("Quantity in a comparable period"),
        required=False,
        help_text=_("kWh, or m³ under an m³ tariff. Empty means as the readings show."),
    )
    lowered = _lowered_lump()


class _NotePage(CalculatedPage):
    intro = _("It is charged at a multiple of the prices of the day of discovery, by a debit note outside VAT.")
    result_template, success_message = "charges/note_result.html", _("The note has been issued.")

    def get_initial(self) -> dict[str, Any]:
        return {"found_on": self.today}


class ChargeIllegalUse(_NotePage):
    queryset, title, form_class = SUPPLIES, _("Illegal use"), IllegalUseForm

    def calculate(self, form: Any) -> illegal_use.Assessment:
        data = dict(form.cleaned_data)
        proven = data.pop("period")
        return illegal_use.assess_under_contract(supply=self.object, proven=proven, **data, today=self.today)

    def issue(self, form: Any, result: illegal_use.Assessment) -> str:
        fee = illegal_use.charge_for_illegal_use(
            contract=self.object.contract, supply=self.object, assessment=result, today=self.today, user=self.user
        )
        return document_url(fee.document)


class NoContractForm(forms.Form):
    fieldsets = [
        (_("What was found"), ["seller", "found_on", "place", "capacity", "group", "lowered", "remark", "heating"]),
        (_("Who took the gas"), ["customer", *_PERSON]),
    ]
    seller = SellerField(groups.issuers(groups.SELLING), label=_("Seller"), empty_label=None)
    found_on = fields.DateField(label=_("Day of discovery"))
    place = forms.CharField(label=_("Where the gas was taken"), max_length=200)
    capacity = _capacity(_("Total capacity of the appliances"))
    group = forms.CharField(
        label=_("Tariff group"), required=False, max_length=30, help_text=_("Empty means the one for that capacity.")
    )
    lowered = _lowered_lump()
    remark = forms.CharField(label=_("Remarks on the note"), required=False, max_length=300)
    heating = forms.BooleanField(label=_("Use the price with excise, for heating"), required=False)
    customer = CustomerField(label=_("Someone already on record"), required=False)
    name = forms.CharField(label=_("Or a new person or firm"), required=False, max_length=250)
    nip = fields.NipField(label=_("NIP"), required=False)
    street = forms.CharField(label=_("Street and number"), required=False, max_length=200)
    postcode = fields.PostcodeField(label=_("Postcode"), required=False)
    city = forms.CharField(label=_("Town"), required=False, max_length=100)

    def clean(self) -> None:
        person = {name: self.cleaned_data.pop(name, "") for name in _PERSON}
        if self.cleaned_data.get("customer"):
            if any(person.values()):
                self.add_error("customer", _("Choose someone on record or enter a new person, not both."))
            return
        for name in _PERSON:
            if name != "nip" and not person[name] and name not in self.errors:
                self.add_error(name, self.fields[name].error_messages["required"])
        kind = Customer.Kind.BUSINESS if person["nip"] else Customer.Kind.HOUSEHOLD
        self.cleaned_data["customer"] = Customer(kind=kind, **person)


class ChargeWithoutContract(_NotePage):
    title, form_class = _("Illegal use without a contract"), NoContractForm

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Fees and penalties"), "fee-list")]

    def calculate(self, form: Any) -> illegal_use.Assessment:
        found = {name: value for name, value in form.cleaned_data.items() if name != "customer"}
        return illegal_use.assess_without_contract(**found, today=self.today)

    def issue(self, form: Any, result: illegal_use.Assessment) -> str:
        parties = {role: form.cleaned_data[role] for role in ("customer", "seller")}
        account = illegal_use.account_without_contract(**parties, **self.author)
        fee = illegal_use.charge_for_illegal_use(contract=account, assessment=result, today=self.today, user=self.user)
        return document_url(fee.document)

"""The forms of customers, contracts, points and terms. The guided pages put several of them together."""

from typing import Any

from django import forms
from django.db.models import Q
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from customers import groups
from customers.models import Contract, Customer, MeteringPoint, OverrunConsent, SupplyTerms
from customers.services.terms import TERMS_FIELDS
from gasbilling.common.ui import fields
from gasbilling.common.ui.fields import LongSelect
from tariffs.models import CalorificValue, Issuer
from tariffs.selectors import within_limit
from tariffs.ui.fields import SellerField

_RECIPIENT = [
    "recipient_name",
    "recipient_nip",
    "recipient_street",
    "recipient_postcode",
    "recipient_city",
    "recipient_is_municipal",
    "recipient_in_vat_group",
    "recipient_internal_id",
]
_POSTAL = ["postal_name", "postal_street", "postal_postcode", "postal_city", "postal_country"]
_AREAS_OFFERED = 1000


class _Numbered(fields.ModelForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk is None:
            self.fields["number"].required = False
            self.fields["number"].help_text = _("Left empty, it is the next free one.")


class CustomerForm(_Numbered):
    rare = [*_POSTAL, "country", "tax_id", "public_health_body"]
    rare_label = _("Address for letters, a customer abroad, a health-care body")

    class Meta:
        model = Customer
        fields = ["name", "kind", "nip", "number", "street", "postcode", "city", "phone", "email", "email_consent"]
        fields += [*_POSTAL, "country", "tax_id", "public_health_body"]
        # The model checks them, since it knows the country.
        field_classes = {"postcode": forms.CharField, "postal_postcode": forms.CharField}
        widgets = {"country": LongSelect, "postal_country": LongSelect}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance.typed = True
        self.fields["country"].required = self.fields["postal_country"].required = False


class NewContractForm(_Numbered):
    class Meta:
        model = Contract
        fields = ["seller", "kind", "number", "payment_days", "billing_months", "show_excise"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        sellers = within_limit(groups.issuers(groups.SELLING))
        self.fields["seller"] = forms.ModelChoiceField(sellers, label=_("Seller"))
        kinds = [Contract.Kind.COMPREHENSIVE, Contract.Kind.SALE]
        self.fields["kind"] = forms.ChoiceField(choices=[(kind, kind.label) for kind in kinds], label=_("Kind"))
        if len(sellers) == 1:
            self.initial["seller"] = sellers[0].pk
        if not groups.issuers(groups.DISTRIBUTING).exists():
            self.initial["kind"] = Contract.Kind.SALE


class ContractForm(fields.ModelForm):
    fieldsets = [
        (_("Contract"), ["number", "payment_days", "billing_months", "bank_account", "show_excise"]),
        (_("Recipient, if other than the buyer"), _RECIPIENT),
    ]

    class Meta:
        model = Contract
        fields = ["number", "payment_days", "billing_months", "bank_account", "show_excise", *_RECIPIENT]


class AreaInput(forms.TextInput):
    """Suggests the areas that have calorific values, and takes any other."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        areas = CalorificValue.objects.order_by("area").values_list("area", flat=True).distinct()[:_AREAS_OFFERED]
        box = super().render(name, value, {**(attrs or {}), "list": "areas", "autocomplete": "off"}, renderer)
        options = format_html_join("", '<option value="{}">', ((area,) for area in areas))
        return format_html('{}<datalist id="areas">{}</datalist>', box, options)


class PointForm(fields.ModelForm):
    rare, rare_label = ["gas_kind", "tariff_area"], _("Kind of gas and tariff area")

    class Meta:
        model = MeteringPoint
        fields = ["ppg", "area", "street", "postcode", "city", "gas_kind", "tariff_area"]
        widgets = {"area": AreaInput}

    def clean_ppg(self) -> str:
        """Operators print long ids in groups of digits."""
        compact = "".join(self.cleaned_data["ppg"].split())
        return compact if compact.isdigit() else self.cleaned_data["ppg"]


class NewPointForm(PointForm):
    """The id may be one already on record, and the address may be left to the customer's."""

    ADDRESS = ("street", "postcode", "city")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("area", *self.ADDRESS):
            self.fields[name].required = False
        self.fields["ppg"].help_text = _("For a point already on record, the id is enough.")
        self.fields["area"].help_text = _("Needed for a new point.")
        self.fields["street"].help_text = _("Left empty, the address is the customer's.")

    def validate_unique(self) -> None:
        """A known id is no error here."""

    def point_of(self, customer: Customer) -> MeteringPoint:
        point = self.instance
        if not any(getattr(point, name) for name in self.ADDRESS):
            source = MeteringPoint.objects.filter(ppg=point.ppg).first() or customer
            point.street, point.postcode, point.city = source.street, source.postcode, source.city
        return point


def _group_choices(role: Q, only: Issuer | None) -> list[Any]:
    """Under their issuers' names, by which the page's script hides the groups of the others."""
    offered = {issuer: codes for issuer, codes in groups.codes_by_issuer(role).items() if only in (None, issuer)}
    return [("", "---------"), *((issuer.name, [(code, code) for code in codes]) for issuer, codes in offered.items())]


class _TermsFields(fields.ModelForm):
    class Meta:
        model = SupplyTerms
        fields = [*TERMS_FIELDS]
        help_texts = {"heating_share": _("0 for exempt use, such as a household's; 100 for heating; or a share.")}

    def offer_groups(self, *, seller: Issuer | None, operator: Issuer | None) -> None:
        self.fields["group"].widget = forms.Select(choices=_group_choices(groups.SELLING, seller))
        self.fields["operator_group"].widget = forms.Select(choices=_group_choices(groups.DISTRIBUTING, operator))


class TermsForm(_TermsFields):
    field_order = ["valid_from", "capacity"]

    class Meta(_TermsFields.Meta):
        fields = ["valid_from", *TERMS_FIELDS]

    def __init__(self, *args: Any, seller: Issuer, operator: Issuer | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.offer_groups(seller=seller, operator=operator)
        if operator is None:
            del self.fields["operator_group"]


class FirstTermsForm(_TermsFields):
    annual_m3 = fields.IntegerField(
        label=_("Expected use in a year (m³)"), required=False, min_value=0, help_text=_("For the proposed group.")
    )
    prepaid = forms.BooleanField(label=_("Prepaid meter"), required=False)
    operator = forms.ModelChoiceField(Issuer.objects.none(), label=_("Operator"), required=False)
    field_order = ["annual_m3", "capacity", "heating_share", "prepaid", "engine_fuel", "protected", "group", "operator"]

    def __init__(self, *args: Any, contract: Contract | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        operators = groups.issuers(groups.DISTRIBUTING)
        self.fields["operator"] = forms.ModelChoiceField(operators, label=_("Operator"), required=False)
        self.offer_groups(seller=contract.seller if contract else None, operator=None)
        if len(operators) == 1:
            self.initial.setdefault("operator", operators[0].pk)
        if contract and contract.kind == Contract.Kind.SALE:
            del self.fields["operator"], self.fields["operator_group"]


class StartForm(forms.Form):
    supply_from = fields.DateField(label=_("First day of supply"))
    billed_through = fields.DateField(
        label=_("Billed by an earlier system through"),
        required=False,
        help_text=_("Only when moving from another program. The opening reading is then that day's."),
    )


class ProposalForm(forms.Form):
    seller = SellerField()
    operator = forms.ModelChoiceField(Issuer.objects.all(), required=False)
    supply_from = fields.DateField(required=False)
    annual_m3 = fields.IntegerField(required=False, min_value=0)
    capacity = fields.IntegerField(required=False, min_value=1)
    prepaid = forms.BooleanField(required=False)

    def add_prefix(self, field_name: str) -> str:
        return "contract-seller" if field_name == "seller" else field_name


class ConsentForm(fields.ModelForm):
    class Meta:
        model = OverrunConsent
        fields = ["first_day", "last_day", "note"]


class FormGroup:
    """Several forms sent together, shown as numbered steps. An unbound one is shown, but not validated."""

    def __init__(self, **steps: tuple[object, Any]) -> None:
        self.steps = [(name, legend, form) for name, (legend, form) in steps.items()]
        self.forms = {name: form for name, _legend, form in self.steps}

    @property
    def fields(self) -> set[str]:
        return {name for form in self._used() for name in form.fields}

    def is_valid(self) -> bool:
        return [form for form in self._used() if not form.is_valid()] == []

    def add_error(self, field: str, message: str) -> None:
        """A name that two steps share, such as `street`, means the later step's."""
        next(form for form in reversed(self._used()) if field in form.fields).add_error(field, message)

    def non_field_errors(self) -> list[str]:
        return [error for form in self._used() for error in form.non_field_errors()]

    def _used(self) -> list[Any]:
        return [form for form in self.forms.values() if form.is_bound]

from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from gasbilling.common import identifiers
from gasbilling.common.countries import POLAND, country_choices, polish_name
from gasbilling.common.db_fields import FoldedTextField
from gasbilling.common.identifiers import individual_account, validate_account, validate_nip, validate_postcode
from gasbilling.common.text import phone_key
from tariffs.models import Issuer


class PostalAddress(NamedTuple):
    name: str
    street: str
    postcode: str
    city: str
    country: str = POLAND

    @property
    def lines(self) -> list[str]:
        """As on an envelope, under the name."""
        abroad = [polish_name(self.country).upper()] if self.country != POLAND else []
        return [self.street, f"{self.postcode} {self.city}".strip(), *abroad]


class Customer(models.Model):
    class Kind(models.TextChoices):
        HOUSEHOLD = "household", _("household")
        BUSINESS = "business", _("business")

    number = models.CharField(_("customer number"), max_length=40, unique=True)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.HOUSEHOLD)
    name = models.CharField(_("full name"), max_length=250)
    nip = models.CharField(_("NIP"), max_length=10, blank=True, validators=[validate_nip])
    tax_id = models.CharField(
        _("foreign tax number"),
        max_length=50,
        blank=True,
        help_text=_("In place of a NIP: an EU VAT number with its prefix, or another country's tax number."),
    )
    public_health_body = models.BooleanField(
        _("public health-care body"), default=False, help_text=_("It pays a lower rate of interest.")
    )
    street = models.CharField(_("street and number"), max_length=200)
    postcode = models.CharField(_("postcode"), max_length=12, blank=True)
    city = models.CharField(_("town"), max_length=100)
    country = models.CharField(_("country"), max_length=2, choices=country_choices, default=POLAND)
    postal_name = models.CharField(
        _("addressee of letters"), max_length=250, blank=True, help_text=_("Left empty, it is the customer.")
    )
    postal_street = models.CharField(_("street and number for letters"), max_length=200, blank=True)
    postal_postcode = models.CharField(_("postcode for letters"), max_length=12, blank=True)
    postal_city = models.CharField(_("town for letters"), max_length=100, blank=True)
    postal_country = models.CharField(_("country for letters"), max_length=2, choices=country_choices, default=POLAND)
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    email_consent = models.BooleanField(_("agreed to invoices by e-mail"), default=False)
    anonymised_on = models.DateField(_("anonymised on"), null=True, blank=True, editable=False)
    # Of the duplicates that were merged into it, separated by spaces. Their documents bear them.
    former_numbers = models.TextField(blank=True, editable=False)
    search_text = FoldedTextField(
        sources=(
            "name",
            "number",
            "nip",
            "street",
            "postcode",
            "city",
            "tax_id",
            "email",
            "phone_digits",
            "former_numbers",
        ),
        db_index=True,
    )
    history = HistoricalRecords(excluded_fields=["search_text"])
    # Set by the forms: a clerk can be asked about a likely duplicate, and a program cannot.
    typed = False

    class Meta:
        verbose_name = _("customer")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customers:customer", args=[self.pk])

    @property
    def phone_digits(self) -> str:
        return phone_key(self.phone)

    @property
    def address(self) -> PostalAddress:
        return PostalAddress(self.name, self.street, self.postcode, self.city, self.country)

    @property
    def postal_address(self) -> PostalAddress:
        """Where all that is posted goes: the correspondence address, or else the customer's own."""
        name = self.postal_name or self.name
        if not self.postal_street:
            return self.address._replace(name=name)
        return PostalAddress(name, self.postal_street, self.postal_postcode, self.postal_city, self.postal_country)

    def clean(self) -> None:
        """Checks what depends on the country, and puts it in its stored form. Some countries have no postcodes."""
        errors = {}
        checks = [
            ("postcode", identifiers.clean_postcode, self.country),
            ("postal_postcode", identifiers.clean_postcode, self.postal_country),
            ("tax_id", identifiers.clean_foreign_tax_id, self.country),
        ]
        for name, cleaner, country in checks:
            try:
                setattr(self, name, getattr(self, name) and cleaner(getattr(self, name), country))
            except ValidationError as error:
                errors[name] = error
        needed = ["postcode"] if self.country == POLAND else []
        if self.postal_street or self.postal_postcode or self.postal_city:
            needed += ["postal_street", "postal_city", *(["postal_postcode"] if self.postal_country == POLAND else [])]
        for name in needed:
            if not getattr(self, name):
                errors[name] = ValidationError(_("This field is required."), code="required")
        if self.nip and self.tax_id:
            errors["tax_id"] = ValidationError(_("Give a NIP or a foreign tax number, not both."))
        if self.public_health_body and self.kind != self.Kind.BUSINESS:
            errors["public_health_body"] = ValidationError(_("A household cannot be a public health-care body."))
        if errors:
            raise ValidationError(errors)


class Contract(models.Model):
    """Gets one invoice a run, and has its own account."""

    class Kind(models.TextChoices):
        SALE = "sale", _("sale contract")
        COMPREHENSIVE = "comprehensive", _("comprehensive contract")
        # Holds the charges of someone who took gas without a contract.
        ACCOUNT_ONLY = "account_only", _("account without a contract")

    number = models.CharField(_("contract number"), max_length=60, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contracts", verbose_name=_("customer"))
    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="contracts", verbose_name=_("seller"))
    kind = models.CharField(_("kind"), max_length=15, choices=Kind, default=Kind.COMPREHENSIVE)
    payment_days = models.PositiveSmallIntegerField(
        _("payment term (days)"), default=14, validators=[MaxValueValidator(365)]
    )
    billing_months = models.PositiveSmallIntegerField(
        _("billing cycle (months)"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(12)],
        help_text=_("Left empty, it is the tariff group's."),
    )
    show_excise = models.BooleanField(_("show the excise contained on invoices"), default=False)
    bank_account = models.CharField(
        _("individual account"),
        max_length=26,
        blank=True,
        validators=[validate_account],
        help_text=_("Only where the contract already has one, such as from an earlier system."),
    )
    # Individual accounts that were printed on its documents before, separated by spaces.
    former_accounts = models.TextField(blank=True, editable=False)
    recipient_name = models.CharField(
        _("recipient"),
        max_length=250,
        blank=True,
        help_text=_("Only where it differs from the buyer, such as a municipality's school."),
    )
    recipient_nip = models.CharField(_("recipient's NIP"), max_length=10, blank=True, validators=[validate_nip])
    recipient_internal_id = models.CharField(
        _("recipient's internal id in KSeF (IDWew)"),
        max_length=20,
        blank=True,
        help_text=_("For a unit with no NIP of its own: the buyer's NIP, a dash and five digits."),
    )
    recipient_street = models.CharField(_("recipient's street and number"), max_length=200, blank=True)
    recipient_postcode = models.CharField(
        _("recipient's postcode"), max_length=6, blank=True, validators=[validate_postcode]
    )
    recipient_city = models.CharField(_("recipient's town"), max_length=100, blank=True)
    recipient_is_municipal = models.BooleanField(_("the recipient is a local government unit"), default=False)
    recipient_in_vat_group = models.BooleanField(
        _("the recipient is a member of a VAT group"), default=False, help_text=_("The customer is then the group.")
    )
    search_text = FoldedTextField(sources=("number", "recipient_name"))
    history = HistoricalRecords(excluded_fields=["search_text"])

    class Meta:
        verbose_name = _("contract")
        indexes = [
            models.Index(fields=["former_accounts"], condition=~Q(former_accounts=""), name="contract_former"),
            models.Index(fields=["search_text"], name="contract_search"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["bank_account"],
                condition=~Q(bank_account=""),
                name="contract_account_once",
                violation_error_message=_("Another contract has this individual account."),
            )
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("customers:contract", args=[self.pk])

    @property
    def payment_account(self) -> str:
        prefix = self.seller.account_prefix
        return self.bank_account or (individual_account(prefix, self.pk) if prefix else self.seller.bank_account)

    def clean(self) -> None:
        """Checks the recipient, and puts its internal id in the stored form."""
        if self.recipient_internal_id:
            try:
                self.recipient_internal_id = identifiers.clean_internal_id(self.recipient_internal_id)
            except ValidationError as error:
                raise ValidationError({"recipient_internal_id": error}) from None
        if self.recipient_internal_id and self.recipient_nip:
            message = _("Give the recipient's NIP or internal id, not both.")
            raise ValidationError({"recipient_internal_id": message})
        if self.recipient_in_vat_group and self.recipient_is_municipal:
            message = _("A recipient is a local government unit or a member of a VAT group, not both.")
            raise ValidationError({"recipient_in_vat_group": message})
        if self.recipient_in_vat_group and not (self.recipient_nip or self.recipient_internal_id):
            message = _("A member of a VAT group needs its NIP or internal id, by which KSeF shows it the invoice.")
            raise ValidationError({"recipient_nip": message})

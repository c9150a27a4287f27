from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from gasbilling.common.db_fields import FoldedTextField
from gasbilling.common.identifiers import individual_account, validate_nip, validate_postcode
from tariffs.models import Issuer


class Customer(models.Model):
    class Kind(models.TextChoices):
        HOUSEHOLD = "household", _("household")
        BUSINESS = "business", _("business")

    number = models.CharField(_("customer number"), max_length=40, unique=True)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.HOUSEHOLD)
    name = models.CharField(_("full name"), max_length=250)
    nip = models.CharField(_("NIP"), max_length=10, blank=True, validators=[validate_nip])
    street = models.CharField(_("street and number"), max_length=200)
    postcode = models.CharField(_("postcode"), max_length=6, validators=[validate_postcode])
    city = models.CharField(_("town"), max_length=100)
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    email_consent = models.BooleanField(_("agreed to invoices by e-mail"), default=False)
    anonymised_on = models.DateField(_("anonymised on"), null=True, blank=True, editable=False)
    search_text = FoldedTextField(sources=("name", "number", "nip", "street", "postcode", "city"), db_index=True)
    history = HistoricalRecords(excluded_fields=["search_text"])

    class Meta:
        verbose_name = _("customer")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customers:customer", args=[self.pk])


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
    recipient_name = models.CharField(
        _("recipient"),
        max_length=250,
        blank=True,
        help_text=_("Only where it differs from the buyer, such as a municipality's school."),
    )
    recipient_nip = models.CharField(_("recipient's NIP"), max_length=10, blank=True, validators=[validate_nip])
    recipient_street = models.CharField(_("recipient's street and number"), max_length=200, blank=True)
    recipient_postcode = models.CharField(
        _("recipient's postcode"), max_length=6, blank=True, validators=[validate_postcode]
    )
    recipient_city = models.CharField(_("recipient's town"), max_length=100, blank=True)
    recipient_is_municipal = models.BooleanField(_("the recipient is a local government unit"), default=False)
    search_text = FoldedTextField(sources=("number", "recipient_name"))
    history = HistoricalRecords(excluded_fields=["search_text"])

    class Meta:
        verbose_name = _("contract")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("customers:contract", args=[self.pk])

    @property
    def payment_account(self) -> str:
        prefix = self.seller.account_prefix
        return individual_account(prefix, self.pk) if prefix else self.seller.bank_account

from decimal import Decimal

from django.core.validators import MinValueValidator, RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from gasbilling.common.db_fields import MoneyField
from gasbilling.common.identifiers import validate_account, validate_nip, validate_postcode


class Issuer(models.Model):
    """A firm that publishes tariffs: a seller, a network operator, or both."""

    class VatRounding(models.TextChoices):
        TOTAL = "total", _("once for each rate, on the sum")
        LINE = "line", _("on each line")

    code = models.SlugField(_("code"), max_length=40, unique=True)
    name = models.CharField(_("name"), max_length=250)
    nip = models.CharField(_("NIP"), max_length=10, validators=[validate_nip])
    street = models.CharField(_("street and number"), max_length=200)
    postcode = models.CharField(_("postcode"), max_length=6, validators=[validate_postcode])
    city = models.CharField(_("town"), max_length=100)
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    bank_account = models.CharField(_("bank account"), max_length=26, blank=True, validators=[validate_account])
    account_prefix = models.CharField(
        _("prefix of individual accounts"),
        max_length=16,
        blank=True,
        validators=[RegexValidator(r"^[0-9]{8,16}\Z", _("Enter 8 to 16 digits."))],
        help_text=_("Given by the bank, without the two check digits. Each contract then has its own account."),
    )
    number_mark = models.CharField(
        _("mark in document numbers"),
        max_length=8,
        blank=True,
        validators=[RegexValidator(r"^[A-Z][A-Z0-9]*\Z", _("Use capital letters and digits, a letter first."))],
        help_text=_("DAS gives FV/DAS/2026/000001. Left empty, it is made from the code."),
    )
    tax_office = models.CharField(
        _("tax office code"),
        max_length=4,
        blank=True,
        validators=[RegexValidator(r"^[0-9]{4}\Z", _("Enter 4 digits."))],
    )
    efficiency_info = models.CharField(
        _("where to read about average use and efficiency"), max_length=200, default="www.ure.gov.pl"
    )
    vat_rounding = models.CharField(_("VAT rounding"), max_length=5, choices=VatRounding, default=VatRounding.TOTAL)
    split_by_readings = models.BooleanField(
        _("split by readings"),
        default=False,
        help_text=_("A reading on the eve of a price change divides the use, instead of the count of days."),
    )
    large_household_invoice = MoneyField(
        _("warn of a household's invoice above"), default=Decimal(10_000), validators=[MinValueValidator(0)]
    )
    large_business_invoice = MoneyField(
        _("warn of a business's invoice above"), default=Decimal(250_000), validators=[MinValueValidator(0)]
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["name", "code"]
        verbose_name = _("seller or operator")
        constraints = [
            models.UniqueConstraint(fields=["number_mark"], condition=~models.Q(number_mark=""), name="issuer_mark"),
            models.UniqueConstraint(
                fields=["account_prefix"], condition=~models.Q(account_prefix=""), name="issuer_account_prefix"
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("tariffs:issuer_detail", args=[self.pk])

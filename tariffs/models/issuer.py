from datetime import date
from decimal import Decimal

from django.core.validators import MaxLengthValidator, MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from gasbilling.common.db_fields import MoneyField
from gasbilling.common.identifiers import spaced_account, validate_account, validate_nip, validate_postcode
from tariffs.number_format import validate_number_format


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
    number_format = models.CharField(
        _("format of document numbers"),
        max_length=60,
        blank=True,
        validators=[validate_number_format],
        help_text=_("{series}/{number:4}/{month}/{year} gives FV/0012/03/2026. {mark} is the mark above."),
    )
    first_number = models.PositiveIntegerField(
        _("first invoice number"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(9_999_999)],
        help_text=_("To go on from an earlier system. Other years and other kinds of document start at 1."),
    )
    first_number_year = models.PositiveSmallIntegerField(
        _("year of the first number"),
        null=True,
        blank=True,
        validators=[MinValueValidator(2000), MaxValueValidator(2100)],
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
    owner_first_name = models.CharField(_("owner's first name"), max_length=30, blank=True)
    owner_last_name = models.CharField(_("owner's surname"), max_length=81, blank=True)
    owner_birth_date = models.DateField(_("owner's date of birth"), null=True, blank=True)
    registry_court = models.CharField(_("registry court"), max_length=200, blank=True)
    krs = models.CharField(
        _("KRS number"), max_length=10, blank=True, validators=[RegexValidator(r"^[0-9]{10}\Z", _("Enter 10 digits."))]
    )
    share_capital = MoneyField(_("share capital"), null=True, blank=True, validators=[MinValueValidator(0)])
    paid_capital = MoneyField(
        _("capital paid in"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("A joint-stock company states it."),
    )
    message = models.TextField(_("message to customers"), blank=True, validators=[MaxLengthValidator(400)])
    message_from = models.DateField(_("on invoices issued from"), null=True, blank=True)
    message_to = models.DateField(_("on invoices issued until"), null=True, blank=True)
    logo = models.ForeignKey(
        "common.StoredFile", models.PROTECT, null=True, blank=True, editable=False, related_name="+"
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

    @property
    def is_sole_trader(self) -> bool:
        return bool(self.owner_last_name)

    @property
    def own_accounts(self) -> list[str]:
        """The account on invoices, then all the others."""
        return [number for number in (self.bank_account, *(a.bank_account for a in self.accounts.all())) if number]

    def message_on(self, day: date) -> str:
        return self.message if (self.message_from or day) <= day <= (self.message_to or day) else ""


class IssuerAccount(models.Model):
    """A bank account of a seller, besides the one on its invoices."""

    class Kind(models.TextChoices):
        CURRENT = "current", _("current account")
        VAT = "vat", _("VAT account")
        OTHER = "other", _("other own account")

    issuer = models.ForeignKey(Issuer, models.CASCADE, related_name="accounts", verbose_name=_("seller"))
    bank_account = models.CharField(_("bank account"), max_length=26, unique=True, validators=[validate_account])
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.CURRENT)
    name = models.CharField(_("description"), max_length=100, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["pk"]
        verbose_name = _("bank account")

    def __str__(self) -> str:
        return spaced_account(self.bank_account)

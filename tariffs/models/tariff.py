from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from gasbilling.common.db_fields import FixedDecimalField, MoneyField
from tariffs.gas import GasKind, area_of_code, kind_of_code
from tariffs.models.issuer import Issuer

# Six decimals of a grosz are the eight decimals of a złoty that an invoice can print.
_PRICE: dict[str, Any] = {"places": 6, "null": True, "blank": True, "validators": [MinValueValidator(0)]}
_MULTIPLIER: dict[str, Any] = {"places": 2, "null": True, "blank": True, "validators": [MinValueValidator(0)]}


class Tariff(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft", _("draft")
        ACTIVE = "active", _("active")
        WITHDRAWN = "withdrawn", _("withdrawn")

    class Unit(models.TextChoices):
        KWH = "gr/kWh", "gr/kWh"
        M3 = "zł/m3", "zł/m³"

    class Serves(models.TextChoices):
        ANY = "any", _("all customers")
        HOUSEHOLD = "household", _("households only")
        BUSINESS = "business", _("businesses only")

    class UnderbillingLimit(models.TextChoices):
        SMALL_POINTS = "last_period_small_points", _("the last period, for points up to 110 kWh/h")
        ALL_POINTS = "last_period", _("the last period, for all points")
        TIME_BAR = "time_bar", _("where documented, back to the time bar, in both directions")

    class Overdue(models.TextChoices):
        THIRTY_DAYS = "30_days", _("30 days")
        MONTH = "month", _("a month")

    class Succession(models.TextChoices):
        """The first release's tariffs end the charges that they do not print, until staff decide otherwise."""

        INHERITS = "inherits"
        UNREVIEWED = "unreviewed"
        ENDS = "ends"

    succession = models.CharField(max_length=10, choices=Succession, default=Succession.INHERITS, editable=False)
    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="tariffs", verbose_name=_("seller or operator"))
    name = models.CharField(_("name"), max_length=200)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT, editable=False)
    displaced_by = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, editable=False, related_name="+")
    billed_from = models.BooleanField(_("billed from"), default=False, editable=False)
    price_unit = models.CharField(_("price unit"), max_length=6, choices=Unit, default=Unit.KWH)
    decision = models.CharField(_("URE decision"), max_length=100, blank=True)
    decision_date = models.DateField(_("date of the decision"), null=True, blank=True)
    decision_file = models.ForeignKey(
        "common.StoredFile", models.PROTECT, null=True, blank=True, editable=False, related_name="+"
    )
    published_on = models.DateField(_("published on"), null=True, blank=True)
    valid_from = models.DateField(_("valid from"), null=True, blank=True)
    valid_to = models.DateField(_("valid to"), null=True, blank=True)
    serves = models.CharField(_("serves"), max_length=10, choices=Serves, default=Serves.ANY)
    reference_calorific = FixedDecimalField(
        _("reference calorific value (MJ/m³)"), places=4, null=True, blank=True, validators=[MinValueValidator(1)]
    )
    day_offset_hours = models.SmallIntegerField(
        _("start of the contract day (hours from midnight)"),
        default=0,
        validators=[MinValueValidator(-12), MaxValueValidator(12)],
    )
    overrun_multiplier = FixedDecimalField(_("multiplier for a capacity overrun"), **_MULTIPLIER)
    restriction_multiplier = FixedDecimalField(_("multiplier for ignoring a restriction"), **_MULTIPLIER)
    illegal_use_multiplier = FixedDecimalField(_("multiplier for illegal use under a contract"), **_MULTIPLIER)
    no_contract_multiplier = FixedDecimalField(_("multiplier for illegal use without a contract"), **_MULTIPLIER)
    underbilling_limit = models.CharField(
        _("corrections of under-billing reach"),
        max_length=30,
        choices=UnderbillingLimit,
        default=UnderbillingLimit.SMALL_POINTS,
    )
    time_bar_years = models.PositiveSmallIntegerField(_("time bar (years)"), default=3)
    estimate_from_next_period = models.BooleanField(_("estimates use the next measured period"), default=False)
    estimate_from_capacity = models.BooleanField(_("estimates may use hours × ordered capacity"), default=False)
    bonus_on_request = models.BooleanField(_("bonifikaty need a written request"), default=False)
    interruption_bonus = models.BooleanField(_("an interruption lowers the capacity charge"), default=False)
    suspension_overdue = models.CharField(
        _("supply may be suspended when overdue by"), max_length=10, choices=Overdue, default=Overdue.THIRTY_DAYS
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["issuer", "-valid_from", "-pk"]
        verbose_name = _("tariff")
        constraints = [
            models.CheckConstraint(
                condition=Q(valid_to__gte=F("valid_from")),
                name="tariff_dates",
                violation_error_message=_("The end is before the start."),
            ),
            models.CheckConstraint(condition=Q(status="draft") | Q(valid_from__isnull=False), name="tariff_has_start"),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("tariffs:detail", args=[self.pk])


class TariffGroup(models.Model):
    """One row of the price table, as printed. A part left empty stays as an earlier tariff has it."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="groups")
    code = models.CharField(_("tariff group"), max_length=30)
    price_exempt = FixedDecimalField(_("price without excise"), **_PRICE)
    price_heating = FixedDecimalField(_("price for heating"), **_PRICE)
    price_engine = FixedDecimalField(_("price for engine fuel"), **_PRICE)
    subscription = FixedDecimalField(_("subscription"), **_PRICE)
    distribution_variable = FixedDecimalField(_("variable distribution rate"), **_PRICE)
    distribution_monthly = FixedDecimalField(_("monthly distribution rate"), **_PRICE)
    distribution_capacity = FixedDecimalField(_("capacity rate"), **_PRICE)
    prepaid = models.BooleanField(_("prepaid meter"), default=False)
    capacity_above = models.PositiveIntegerField(_("capacity above"), null=True, blank=True)
    capacity_max = models.PositiveIntegerField(_("capacity up to"), null=True, blank=True)
    annual_m3_above = models.PositiveIntegerField(_("m³ a year above"), null=True, blank=True)
    annual_m3_max = models.PositiveIntegerField(_("m³ a year up to"), null=True, blank=True)
    annual_kwh_above = models.PositiveIntegerField(_("kWh a year above"), null=True, blank=True)
    annual_kwh_max = models.PositiveIntegerField(_("kWh a year up to"), null=True, blank=True)
    gas_kind = models.CharField(
        _("kind of gas"), max_length=2, choices=GasKind, blank=True, help_text=_("Left empty, the code says it.")
    )
    tariff_area = models.CharField(
        _("tariff area"), max_length=40, blank=True, help_text=_("Left empty, the code says it.")
    )
    billing_months = models.PositiveSmallIntegerField(
        _("billing cycle (months)"), null=True, blank=True, validators=[MinValueValidator(1), MaxValueValidator(12)]
    )
    forecast_days = models.PositiveSmallIntegerField(
        _("least days between forecasts"), null=True, blank=True, help_text=_("Empty means a month.")
    )
    monthly_profile = models.JSONField(
        _("monthly profile"),
        default=list,
        blank=True,
        help_text=_("Twelve whole weights, January first. Left empty, it comes from the group's billed use."),
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["pk"]
        verbose_name = _("tariff group")
        constraints = [models.UniqueConstraint(fields=["tariff", "code"], name="group_once")]

    def __str__(self) -> str:
        return self.code

    @property
    def gas(self) -> str:
        return self.gas_kind or kind_of_code(self.code)

    @property
    def area(self) -> str:
        return self.tariff_area.upper() or area_of_code(self.code)


class TariffAmount(models.Model):
    """A bonifikata or a one-off fee (net) that the tariff fixes."""

    class Kind(models.TextChoices):
        INFORMATION_REFUSED = "information_refused", _("bonifikata: information refused")
        LATE_ANSWER = "late_answer", _("bonifikata: each day of a late answer")
        OTHER_BONUS = "other_bonus", _("bonifikata: other")
        RESUMPTION = "resumption", _("fee: resuming supply")
        STOP_AND_RESUME = "stop_and_resume", _("fee: stopping and resuming on request")
        EXTRA_READING = "extra_reading", _("fee: extra reading")
        OTHER_FEE = "other_fee", _("fee: other")

    BONUSES = (Kind.INFORMATION_REFUSED, Kind.LATE_ANSWER, Kind.OTHER_BONUS)

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="amounts")
    kind = models.CharField(_("kind"), max_length=30, choices=Kind)
    name = models.CharField(_("name on the document"), max_length=200)
    clause = models.CharField(_("clause"), max_length=20, blank=True)
    amount = MoneyField(_("amount"), validators=[MinValueValidator(0)])
    history = HistoricalRecords()

    class Meta:
        ordering = ["pk"]
        verbose_name = _("bonifikata or fee")

    def __str__(self) -> str:
        return self.name


class Offer(models.Model):
    """Lower prices for a whole group, in the tariff's unit. An empty price stays as in the tariff."""

    issuer = models.ForeignKey(Issuer, models.PROTECT, related_name="offers", verbose_name=_("seller"))
    name = models.CharField(_("name"), max_length=200)
    group = models.CharField(_("tariff group"), max_length=30)
    valid_from = models.DateField(_("valid from"))
    valid_to = models.DateField(_("valid to"), null=True, blank=True)
    price_exempt = FixedDecimalField(_("price without excise"), **_PRICE)
    price_heating = FixedDecimalField(_("price for heating"), **_PRICE)
    price_engine = FixedDecimalField(_("price for engine fuel"), **_PRICE)
    subscription = FixedDecimalField(_("subscription"), **_PRICE)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-valid_from", "-pk"]
        verbose_name = _("offer")
        constraints = [
            models.CheckConstraint(
                condition=Q(valid_to__gte=F("valid_from")),
                name="offer_dates",
                violation_error_message=_("The end is before the start."),
            )
        ]

    def __str__(self) -> str:
        return self.name

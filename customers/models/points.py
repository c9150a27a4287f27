from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from customers.models.parties import Contract
from gasbilling.common.db_fields import FixedDecimalField, FoldedTextField
from gasbilling.common.identifiers import validate_postcode
from gasbilling.common.periods import DAY
from tariffs.models import Issuer


class MeteringPoint(models.Model):
    """A place on the network. It outlives its occupants."""

    class GasKind(models.TextChoices):
        E = "E", "E"
        LW = "Lw", "Lw"
        LS = "Ls", "Ls"
        LN = "Ln", "Ln"
        LM = "Lm", "Lm"

    ppg = models.CharField(_("point id (PPG)"), max_length=40, unique=True)
    street = models.CharField(_("street and number"), max_length=200)
    postcode = models.CharField(_("postcode"), max_length=6, validators=[validate_postcode])
    city = models.CharField(_("town"), max_length=100)
    area = models.CharField(_("calorific area"), max_length=40, db_index=True)
    gas_kind = models.CharField(
        _("kind of gas"), max_length=2, choices=GasKind, blank=True, help_text=_("Left empty, it is the group's.")
    )
    tariff_area = models.CharField(
        _("tariff area"), max_length=40, blank=True, help_text=_("Left empty, it is the group's.")
    )
    search_text = FoldedTextField(sources=("ppg", "street", "postcode", "city"))
    history = HistoricalRecords(excluded_fields=["search_text"])

    class Meta:
        verbose_name = _("metering point")
        indexes = [
            models.Index(fields=["city", "street"], name="point_address"),
            models.Index(fields=["search_text"], name="point_search"),
        ]

    def __str__(self) -> str:
        return self.ppg

    @property
    def address(self) -> str:
        return f"{self.street}, {self.postcode} {self.city}"


class Supply(models.Model):
    """A point under a contract: the thing that is billed, day by day."""

    class ExciseGround(models.TextChoices):
        """Why gas for heating bears no excise: the Excise Act, art. 31b."""

        HOUSEHOLD = "household", _("a household")
        ADMINISTRATION = "administration", _("a body of public administration")
        ARMED_FORCES = "armed_forces", _("a unit of the armed forces")
        EDUCATION = "education", _("a school or other body of the education system")
        NURSERY = "nursery", _("a nursery or children's club")
        HEALTH_CARE = "health_care", _("a health-care provider")
        SOCIAL_WELFARE = "social_welfare", _("a social welfare unit")
        PUBLIC_BENEFIT = "public_benefit", _("a public benefit organisation")
        RAILWAY = "railway", _("carriage by rail")
        COGENERATION = "cogeneration", _("combined heat and power")
        AGRICULTURE = "agriculture", _("farming, horticulture, fish farming or forestry")
        PROCESSES = "processes", _("mineralogical, electrolytic or metallurgical processes, or chemical reduction")
        ENERGY_INTENSIVE = "energy_intensive", _("an energy-intensive plant")
        ELECTRICITY = "electricity", _("producing electricity")
        ENERGY_PRODUCTS = "energy_products", _("producing energy products")
        OTHER = "other", _("another ground, named in the contract")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="supplies", verbose_name=_("contract"))
    point = models.ForeignKey(MeteringPoint, models.PROTECT, related_name="supplies", verbose_name=_("metering point"))
    operator = models.ForeignKey(
        Issuer, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("operator")
    )
    supply_from = models.DateField(_("supply from"), db_index=True)
    supply_to = models.DateField(_("supply to"), null=True, blank=True, db_index=True)
    billed_through = models.DateField(_("billed by an earlier system through"), null=True, blank=True)
    excise_ground = models.CharField(
        _("ground of the excise exemption"),
        max_length=20,
        choices=ExciseGround,
        blank=True,
        help_text=_("A household may leave it empty."),
    )
    excise_statement_on = models.DateField(_("excise statement given on"), null=True, blank=True)
    # The supply that a handover to this one ended, and the end that it had before.
    predecessor = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, editable=False, related_name="+")
    predecessor_end = models.DateField(null=True, blank=True, editable=False)
    # One entered in error keeps its documents. Its dates are closed up, so that it has no day to bill.
    voided_on = models.DateField(_("voided on"), null=True, blank=True, editable=False)
    void_reason = models.CharField(_("reason"), max_length=250, blank=True, editable=False)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("supply")
        constraints = [
            models.UniqueConstraint(fields=["contract", "point"], condition=Q(voided_on=None), name="supply_once"),
            models.CheckConstraint(
                condition=Q(supply_to__gte=F("supply_from")),
                name="supply_dates",
                violation_error_message=_("The end is before the start."),
            ),
        ]

    def __str__(self) -> str:
        return self.point.ppg

    def get_absolute_url(self) -> str:
        return reverse("customers:supply", args=[self.pk])

    @property
    def opening_day(self) -> date:
        """The day at whose end our billing starts, and so the day of the opening readings."""
        return max(self.supply_from - DAY, self.billed_through or date.min)


class SupplyTerms(models.Model):
    """In force from `valid_from` until the next terms. The first terms start with the supply."""

    supply = models.ForeignKey(Supply, models.CASCADE, related_name="terms", db_index=False)
    valid_from = models.DateField(_("valid from"))
    group = models.CharField(_("tariff group"), max_length=30)
    operator_group = models.CharField(_("operator's group"), max_length=30, blank=True)
    capacity = models.PositiveIntegerField(
        _("ordered capacity"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text=_("kWh/h, or m³/h under an m³ tariff. Empty means at most 110 kWh/h."),
    )
    heating_share = FixedDecimalField(
        _("share bearing excise (%)"), places=4, default=0, validators=[MinValueValidator(0), MaxValueValidator(100)]
    )
    engine_fuel = models.BooleanField(_("used as engine fuel"), default=False)
    protected = models.BooleanField(_("under the price cap"), default=False)
    history = HistoricalRecords()

    class Meta:
        ordering = ["valid_from"]
        verbose_name = _("terms of supply")
        constraints = [
            models.UniqueConstraint(fields=["supply", "valid_from"], name="terms_once"),
            models.CheckConstraint(condition=Q(heating_share__range=(0, 100)), name="terms_share"),
        ]

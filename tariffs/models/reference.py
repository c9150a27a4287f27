"""Dated facts from outside the tariffs."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from gasbilling.common.db_fields import FixedDecimalField


class VatRate(models.Model):
    """In force until the next one starts."""

    valid_from = models.DateField(_("valid from"), unique=True)
    percent = models.PositiveSmallIntegerField(_("VAT rate (%)"), validators=[MaxValueValidator(99)])
    history = HistoricalRecords()

    class Meta:
        ordering = ["-valid_from"]
        verbose_name = _("VAT rate")

    def __str__(self) -> str:
        return f"{self.percent}%"


class PriceCap(models.Model):
    """The most that a protected customer pays for gas, before excise."""

    valid_from = models.DateField(_("valid from"), unique=True)
    valid_to = models.DateField(_("valid to"))
    price = FixedDecimalField(_("maximum price (gr/kWh)"), places=6, validators=[MinValueValidator(0)])
    history = HistoricalRecords()

    class Meta:
        ordering = ["-valid_from"]
        verbose_name = _("price cap")
        constraints = [
            models.CheckConstraint(
                condition=Q(valid_to__gte=F("valid_from")),
                name="cap_dates",
                violation_error_message=_("The end is before the start."),
            )
        ]


class ExciseRate(models.Model):
    """The statutory excise on heating gas, for reports and tariff checks. Invoices use the tariff's columns."""

    valid_from = models.DateField(_("valid from"), unique=True)
    per_gj = FixedDecimalField(_("excise (zł/GJ)"), places=4, validators=[MinValueValidator(0)])
    surcharge = FixedDecimalField(_("heating surcharge (gr/kWh)"), places=6, validators=[MinValueValidator(0)])
    history = HistoricalRecords()

    class Meta:
        ordering = ["-valid_from"]
        verbose_name = _("excise rate")


class CalorificValue(models.Model):
    """An operator's monthly value for an area, kept in the unit in which it was published."""

    class Unit(models.TextChoices):
        KWH = "kWh/m3", "kWh/m³"
        MJ = "MJ/m3", "MJ/m³"

    area = models.CharField(_("calorific area"), max_length=40)
    month = models.DateField(_("month"))
    value = FixedDecimalField(_("calorific value"), places=6)
    unit = models.CharField(_("unit"), max_length=6, choices=Unit, default=Unit.KWH)
    published_on = models.DateField(_("published on"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["-month", "area"]
        verbose_name = _("calorific value")
        constraints = [
            models.UniqueConstraint(fields=["area", "month"], name="calorific_once"),
            models.CheckConstraint(condition=Q(value__gt=0), name="calorific_positive"),
        ]

    def __str__(self) -> str:
        return f"{self.area} {self.month:%m.%Y}"

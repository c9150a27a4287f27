from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from customers.models import Contract, Supply
from gasbilling.common import formatting
from gasbilling.common.db_fields import FixedDecimalField, MoneyField
from gasbilling.common.periods import Period, month_end

# In zł/MWh. A price typed in gr/kWh or zł/kWh falls below them.
PLAUSIBLE_PRICE, PLAUSIBLE_VALUE = (50, 5000), (-1000, 5000)


class SeriesValue(models.Model):
    """A price series' zł/MWh for a day, a month or a year of delivery. The shorter span goes first."""

    class Span(models.IntegerChoices):
        DAY = 1
        MONTH = 2
        YEAR = 3

    name = models.CharField(_("series"), max_length=60)
    span = models.PositiveSmallIntegerField(choices=Span)
    first_day = models.DateField()
    value = FixedDecimalField(_("value (zł/MWh)"), places=6)
    history = HistoricalRecords()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["name", "first_day", "span"], name="series_value_once")]

    def __str__(self) -> str:
        return f"{self.name}, {self.delivery}"

    @property
    def days(self) -> Period:
        first = self.first_day
        return Period(first, (first, month_end(first), date(first.year, 12, 31))[self.span - 1])

    @property
    def delivery(self) -> str:
        first = self.first_day
        return (formatting.day(first), formatting.month(first), str(first.year))[self.span - 1]


class Agreement(models.Model):
    """A negotiated price, for all the contract's points or for one."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="agreements")
    supply = models.ForeignKey(
        Supply, models.CASCADE, null=True, blank=True, related_name="+", verbose_name=_("metering point")
    )
    valid_from = models.DateField(_("valid from"))
    valid_to = models.DateField(_("valid to"), null=True, blank=True, db_index=True)
    price = FixedDecimalField(_("fixed price (zł/MWh)"), places=2, null=True, blank=True)
    index = models.CharField(
        _("series"), max_length=250, blank=True, help_text=_("In place of a fixed price: names joined by +.")
    )
    margin = FixedDecimalField(_("margin (zł/MWh)"), places=6, null=True, blank=True)
    plain_mean = models.BooleanField(_("a plain mean, even where there is hourly data"), default=False)
    monthly_fee = MoneyField(
        _("opłata handlowa (zł a month)"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("Left empty, the subscription stays."),
    )
    tariff_share = FixedDecimalField(
        _("protected share (%)"),
        places=4,
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
        help_text=_("What a housing body, school or hospital has declared. It takes the tariff's price."),
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["-valid_from", "pk"]
        verbose_name = _("price agreement")
        constraints = [
            models.CheckConstraint(
                condition=Q(valid_to__gte=models.F("valid_from")),
                name="agreement_dates",
                violation_error_message=_("The end is before the start."),
            )
        ]

    def __str__(self) -> str:
        if self.price is not None:
            return f"{formatting.number(self.price, 2)} zł/MWh"
        return " + ".join([*self.series, f"{formatting.number(self.margin or 0, 2)} zł/MWh"])

    @property
    def days(self) -> Period:
        return Period(self.valid_from, self.valid_to or date.max)

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(name.strip() for name in self.index.split("+")) if self.index else ()

    def clean(self) -> None:
        if (self.price is None) == (not self.index):
            raise ValidationError({"price": _("Give either a fixed price, or series with a margin.")})
        if self.price is not None and self.margin:
            raise ValidationError({"margin": _("A fixed price has no margin.")})
        if len(set(self.series)) < len(self.series):
            raise ValidationError({"index": _("A series is named twice.")})
        for name, bounds in (("price", PLAUSIBLE_PRICE), ("margin", PLAUSIBLE_VALUE)):
            if message := implausible(getattr(self, name), bounds):
                raise ValidationError({name: message})


def implausible(value: Decimal | None, bounds: tuple[int, int]) -> str:
    if value is None or bounds[0] <= value <= bounds[1]:
        return ""
    message = _("%(value)s zł/MWh is outside %(low)s to %(high)s. Check the unit: 25 gr/kWh is 250 zł/MWh.")
    return message % {"value": formatting.number(value), "low": bounds[0], "high": bounds[1]}

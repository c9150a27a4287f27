from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from customers.models import MeteringPoint, Supply
from gasbilling.common.db_fields import FixedDecimalField, FoldedTextField


class Meter(models.Model):
    point = models.ForeignKey(MeteringPoint, models.PROTECT, related_name="meters", db_index=False)
    serial = models.CharField(_("meter number"), max_length=40)
    digits = models.PositiveSmallIntegerField(
        _("digits on the dial"),
        validators=[MinValueValidator(3), MaxValueValidator(12)],
        help_text=_("Before the comma."),
    )
    search_text = FoldedTextField(sources=("serial",))
    history = HistoricalRecords(excluded_fields=["search_text"])

    class Meta:
        verbose_name = _("meter")
        constraints = [models.UniqueConstraint(fields=["point", "serial"], name="meter_once")]
        indexes = [models.Index(fields=["search_text"], name="meter_search")]

    def __str__(self) -> str:
        return self.serial


class MeterAssignment(models.Model):
    """A meter counting for a supply, from its reading of `opened_on` to that of `removed_on`.

    Meters side by side have different positions. A replacement takes over the old meter's position,
    which is why it brings no second abonament. The end of the supply does not set `removed_on`.
    """

    supply = models.ForeignKey(Supply, models.CASCADE, related_name="meter_assignments", db_index=False)
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="assignments")
    position = models.PositiveSmallIntegerField(default=1)
    opened_on = models.DateField(_("counts from the reading of"))
    removed_on = models.DateField(_("removed on"), null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["supply", "meter", "opened_on"], name="assignment_once"),
            models.CheckConstraint(condition=Q(removed_on__gte=F("opened_on")), name="assignment_dates"),
        ]


class ReadingQuerySet(models.QuerySet["Reading"]):
    def current(self) -> "ReadingQuerySet":
        return self.filter(superseded_at=None)


class Reading(models.Model):
    """The meter's state at the end of the day, in whole m³. A wrong one is superseded, not edited."""

    class Kind(models.TextChoices):
        ACTUAL = "actual", _("read by the operator")
        CUSTOMER = "customer", _("given by the customer")
        ESTIMATED = "estimated", _("estimated")
        REMOVAL = "removal", _("at removal")
        INSTALLATION = "installation", _("at installation")
        OPENING = "opening", _("opening")

    class Flag(models.TextChoices):
        BACKWARDS = "backwards", _("lower than the previous one")
        UNUSUAL = "unusual", _("unusual use")
        FUTURE = "future", _("dated in the future")

    class Method(models.TextChoices):
        YEAR_BEFORE = "year_before", _("the same period a year earlier")
        DAILY_MEAN = "daily_mean", _("the daily mean of a measured period")
        CAPACITY = "capacity", _("hours × ordered capacity")
        STAFF = "staff", _("entered by staff")
        SETTLED = "settled", _("shared by days up to the next actual reading")
        SUSPENDED = "suspended", _("no gas while supply was suspended")

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="readings", db_index=False, verbose_name=_("meter"))
    day = models.DateField(_("date"))
    value = models.PositiveBigIntegerField(_("reading (m³)"))
    kind = models.CharField(_("kind"), max_length=12, choices=Kind, default=Kind.ACTUAL)
    factor = FixedDecimalField(_("conversion factor (kWh/m³)"), places=6, null=True, blank=True)
    calorific = FixedDecimalField(
        _("calorific value from the customer's instrument (MJ/m³)"), places=6, null=True, blank=True
    )
    peak = models.PositiveIntegerField(_("peak hourly use"), null=True, blank=True)
    flag = models.CharField(_("flag"), max_length=10, choices=Flag, blank=True)
    method = models.CharField(_("method of estimate"), max_length=12, choices=Method, blank=True)
    note = models.CharField(_("remarks"), max_length=300, blank=True)
    created_at = models.DateTimeField(_("entered at"), default=timezone.now, editable=False)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, editable=False, related_name="+", db_index=False
    )
    superseded_at = models.DateTimeField(_("superseded at"), null=True, editable=False)
    superseded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, editable=False, related_name="+", db_index=False
    )
    superseded_reason = models.CharField(_("reason"), max_length=300, blank=True, editable=False)

    objects = ReadingQuerySet.as_manager()

    class Meta:
        verbose_name = _("reading")
        constraints = [
            models.UniqueConstraint(fields=["meter", "day"], condition=Q(superseded_at=None), name="reading_once")
        ]
        indexes = [
            models.Index(fields=["day"], name="reading_day"),
            models.Index(fields=["meter", "day"], name="reading_meter"),
            # The list's filters, each of which picks out a few rows of millions.
            models.Index(fields=["day"], condition=Q(superseded_at__isnull=False), name="reading_superseded"),
            models.Index(fields=["superseded_at", "day"], condition=~Q(flag=""), name="reading_flagged"),
            models.Index(fields=["kind", "day"], condition=~Q(kind="actual"), name="reading_kind"),
        ]


class HourlyUse(models.Model):
    """Normal m³ that passed the meter in the hour from `start`."""

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="hours", db_index=False)
    start = models.DateTimeField(_("start of the hour"))
    volume = FixedDecimalField(_("volume (m³)"), places=3)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["meter", "start"], name="hour_once"),
            models.CheckConstraint(condition=Q(volume__gte=0), name="hour_not_negative"),
        ]

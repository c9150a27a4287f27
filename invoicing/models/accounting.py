"""What accounts for days and numbers that no invoice holds."""

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Supply
from gasbilling.common.db_fields import MoneyField
from tariffs.models import Issuer


class Waiver(models.Model):
    """What will not be billed, and on whose word. It lapses rather than goes, so that the decision stays on record."""

    class Kind(models.TextChoices):
        # The period is billed, but the tariff's limit leaves it on readings that were wrong.
        LIMIT = "limit", _("beyond the tariff's limit")
        DAYS = "days", _("days not to be billed")

    supply = models.ForeignKey(Supply, models.PROTECT, related_name="waivers")
    kind = models.CharField(_("kind"), max_length=5, choices=Kind)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    # Empty for days that cannot be rated. Below zero where it offsets another period of the same error.
    net = MoneyField(_("net"), null=True)
    # The true closing readings, from which the next period starts.
    readings = models.JSONField(default=dict)
    reason = models.CharField(_("reason"), max_length=250)
    created_at = models.DateTimeField(_("entered at"), default=timezone.now)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    lapsed_on = models.DateField(null=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(last_day__gte=F("first_day")), name="waiver_dates")]


class OpenDays(models.Model):
    """A stretch of the account of days that calls for work. A stored summary, for the dashboard of a large firm."""

    supply = models.ForeignKey(Supply, models.CASCADE, related_name="+", db_index=False)
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+", db_index=False)
    needs_reading = models.BooleanField()

    class Meta:
        indexes = [
            models.Index(fields=["contract", "needs_reading"], name="open_days_contract"),
            models.Index(fields=["supply", "needs_reading"], name="open_days_supply"),
        ]


class Irregularity(models.Model):
    """Something that breaks the order of numbers or dates, and the word of the administrator who settled it."""

    class Kind(models.TextChoices):
        RESTORED = "restored", _("restored from a backup: later numbers may be lost")
        LOST = "lost", _("numbers issued, and lost from the database")
        CLOCK_JUMPED = "jumped", _("the computer's clock jumped ahead")
        DATED_AHEAD = "ahead", _("issued while the clock was ahead")

    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    issuer = models.ForeignKey(Issuer, models.PROTECT, null=True, related_name="+")
    series = models.CharField(max_length=4, blank=True)
    year = models.PositiveSmallIntegerField(null=True)
    # The last number that it covers.
    last = models.PositiveIntegerField(null=True)
    noticed_at = models.DateTimeField(default=timezone.now)
    settled_at = models.DateTimeField(null=True)
    settled_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    reason = models.CharField(_("reason"), max_length=250, blank=True)

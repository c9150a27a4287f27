from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.db_fields import MoneyField
from gasbilling.common.db_guards import FrozenModel
from gasbilling.common.periods import Period
from tariffs.models import Issuer


class Month(models.Model):
    """A seller's month, from its first accrual on."""

    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+", db_index=False)
    first_day = models.DateField()
    # While the accrual is being worked out: the last contract done, how many are done, and of how many.
    cursor = models.BigIntegerField(null=True)
    done = models.PositiveIntegerField(default=0)
    contracts = models.PositiveIntegerField(default=0)
    accrued_at = models.DateTimeField(null=True)
    # The accrual's sums, by the journal's kind of sale, and the counts of its points.
    accrual = models.JSONField(default=dict)
    # Set by closing: the newest ledger entry of that moment. Later ones are booked in the open month.
    last_entry_id = models.BigIntegerField(null=True)
    closed_at = models.DateTimeField(null=True)
    closed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    archive = models.ForeignKey("common.StoredFile", models.PROTECT, null=True, related_name="+")
    # The journal's accounts as they were mapped at closing.
    accounts = models.JSONField(default=dict)
    error = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["seller", "first_day"], name="month_once")]

    def __str__(self) -> str:
        return formatting.month(self.first_day)

    def get_absolute_url(self) -> str:
        return f"{reverse('month')}?seller={self.seller_id}&month={self}"

    @property
    def days(self) -> Period:
        return Period.month_of(self.first_day)

    @property
    def is_busy(self) -> bool:
        return self.cursor is not None or bool(self.closed_at and not self.archive_id)


class AccruedPoint(models.Model):
    month = models.ForeignKey(Month, models.CASCADE, related_name="points")
    supply = models.ForeignKey(Supply, models.CASCADE, related_name="+")
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    volume = models.BigIntegerField(null=True)
    energy = models.BigIntegerField(null=True)
    # Empty where the point cannot be rated. `problem` then has the code and its facts.
    net = MoneyField(_("net"), null=True)
    problem = models.JSONField(default=list)
    estimated = models.BooleanField(_("estimated"), default=False)
    # What later invoices charged for these days, once they cover them all.
    billed = MoneyField(_("billed later"), null=True)


class Reopening(FrozenModel):
    month = models.ForeignKey(Month, models.PROTECT, related_name="reopenings")
    reason = models.CharField(_("reason"), max_length=250)
    archive = models.ForeignKey("common.StoredFile", models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")


class AccountMap(models.Model):
    """The seller's own account numbers, by purpose, where they differ from the defaults."""

    seller = models.OneToOneField(Issuer, models.CASCADE, related_name="+")
    numbers = models.JSONField(default=dict)

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.db_fields import MoneyField
from gasbilling.common.periods import Period
from invoicing.models import Invoice
from invoicing.models.documents import NumberedDocument
from tariffs.models import Issuer

OPEN = Q(settled_by=None, withdrawn_on=None)


class Frequency(models.TextChoices):
    TARIFF = "tariff", _("as often as the tariff allows")
    MONTHLY = "1", _("every month")
    TWO_MONTHS = "2", _("every two months")
    QUARTERLY = "3", _("every three months")


class Batch(models.Model):
    """Schedules for many contracts, made in the background. It can be resumed from `last_contract`."""

    class Kind(models.TextChoices):
        NEW = "new", _("new schedules")
        REVISION = "revision", _("revision after a price change")

    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    seller = models.ForeignKey(
        Issuer, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("seller")
    )
    group = models.CharField(_("tariff group"), max_length=30, blank=True)
    frequency = models.CharField(_("instalments"), max_length=10, choices=Frequency, default=Frequency.TARIFF)
    months = models.PositiveSmallIntegerField(null=True, blank=True)
    last_contract = models.BigIntegerField(default=0)
    finished_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(_("entered at"), default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    def get_absolute_url(self) -> str:
        return reverse("forecast-batch", args=[self.pk])


class Skipped(models.Model):
    """A contract that should have got a schedule in a batch, and could not."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="skipped")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+", verbose_name=_("contract"))
    cause = models.TextField(_("cause"))


class Assumption(models.Model):
    """The prices that schedules expect for some days. Few differ, so a price change is checked against these alone."""

    digest = models.CharField(primary_key=True, max_length=32)
    first_day = models.DateField()
    last_day = models.DateField(db_index=True)
    # The seller, the operator and the terms that choose the prices.
    payer = models.JSONField()
    prices = models.JSONField()


class Schedule(NumberedDocument):
    """As it was printed. Its instalments carry what has become of it since."""

    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    total = MoneyField(_("total"))
    frequency = models.CharField(_("instalments"), max_length=10, choices=Frequency)
    annual_volume = models.PositiveIntegerField(null=True)
    change_percent = models.SmallIntegerField(default=0)
    reason = models.CharField(_("reason"), max_length=250, blank=True)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replaced_by")
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, related_name="schedules")
    assumptions = models.ManyToManyField(Assumption, related_name="schedules")
    content = models.JSONField()

    class Meta:
        verbose_name = _("forecast schedule")
        constraints = [
            models.UniqueConstraint(fields=["seller", "series", "year", "sequence"], name="schedule_number_once"),
        ]

    def get_absolute_url(self) -> str:
        return reverse("forecast-detail", args=[self.pk])


class Instalment(models.Model):
    """Open until an invoice settles it or it is withdrawn. It is never a debt on the account."""

    schedule = models.ForeignKey(Schedule, models.PROTECT, related_name="instalments", db_index=False)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="instalments", db_index=False)
    position = models.PositiveSmallIntegerField()
    first_day = models.DateField()
    last_day = models.DateField()
    due_date = models.DateField()
    volume = models.BigIntegerField()
    energy = models.BigIntegerField(null=True)
    amount = MoneyField()
    settled_by = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+", db_index=False)
    withdrawn_on = models.DateField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["schedule", "position"], name="instalment_once"),
            models.UniqueConstraint(fields=["contract", "due_date"], condition=OPEN, name="one_instalment_a_day"),
            models.CheckConstraint(condition=Q(last_day__gte=F("first_day")), name="instalment_dates"),
            models.CheckConstraint(condition=Q(settled_by=None) | Q(withdrawn_on=None), name="instalment_one_end"),
        ]
        indexes = [models.Index(fields=["contract", "last_day"], name="instalment_contract")]

    @property
    def period(self) -> Period:
        return Period(self.first_day, self.last_day)

    @property
    def number(self) -> str:
        return instalment_number(self.schedule.number, self.position)


def instalment_number(schedule_number: str, position: int) -> str:
    return f"{schedule_number}/{position}"

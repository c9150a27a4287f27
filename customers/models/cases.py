"""Events in a contract's life that billing and debt collection must know of."""

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from customers.models.parties import Contract
from customers.models.points import Supply


class Complaint(models.Model):
    """Open until it is answered."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="complaints", verbose_name=_("contract"))
    received_on = models.DateField(_("received on"))
    subject = models.CharField(_("subject"), max_length=200)
    description = models.TextField(_("description"), blank=True, max_length=5000)
    needs_inspection = models.BooleanField(_("needs an inspection or measurement"), default=False)
    inspection_ended_on = models.DateField(_("inspection ended on"), null=True, blank=True)
    answered_on = models.DateField(_("answered on"), null=True, blank=True, db_index=True)
    upheld = models.BooleanField(_("upheld"), default=False)
    answer = models.TextField(_("answer"), blank=True, max_length=5000)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("complaint")

    def __str__(self) -> str:
        return self.subject


class Suspension(models.Model):
    """Supply stopped for a cause on the customer's side. Fixed charges go on."""

    class Cause(models.TextChoices):
        DEBT = "debt", _("debt")
        DANGER = "danger", _("a dangerous installation")
        ILLEGAL_USE = "illegal_use", _("illegal use")
        REQUEST = "request", _("the customer's request")

    supply = models.ForeignKey(Supply, models.PROTECT, related_name="suspensions", verbose_name=_("metering point"))
    cause = models.CharField(_("cause"), max_length=15, choices=Cause)
    suspended_on = models.DateField(_("suspended on"))
    resumed_on = models.DateField(_("resumed on"), null=True, blank=True)
    note = models.CharField(_("remarks"), max_length=300, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("suspension")
        constraints = [
            models.UniqueConstraint(fields=["supply"], condition=Q(resumed_on=None), name="one_open_suspension"),
            models.CheckConstraint(
                condition=Q(resumed_on__gte=F("suspended_on")),
                name="suspension_dates",
                violation_error_message=_("The end is before the start."),
            ),
        ]


class OverrunConsent(models.Model):
    """The seller's consent to exceed the ordered capacity on these days, which waives the overrun charge."""

    supply = models.ForeignKey(Supply, models.CASCADE, related_name="overrun_consents")
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    note = models.CharField(_("remarks"), max_length=300, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("consent to an overrun")
        constraints = [
            models.CheckConstraint(
                condition=Q(last_day__gte=F("first_day")),
                name="consent_dates",
                violation_error_message=_("The end is before the start."),
            )
        ]

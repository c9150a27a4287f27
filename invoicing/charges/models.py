from datetime import timedelta
from decimal import Decimal

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from simple_history.models import HistoricalRecords

from customers.models import Complaint, Contract, Supply, Suspension
from gasbilling.common.db_fields import FixedDecimalField, MoneyField
from gasbilling.common.periods import WARSAW
from invoicing.ledger.models import Entry
from invoicing.models import Invoice, Note
from invoicing.rating.interruptions import Bar, Outage, bar_to_bonus


class TopUp(models.Model):
    supply = models.ForeignKey(Supply, models.PROTECT, related_name="top_ups", verbose_name=_("metering point"))
    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="+", verbose_name=_("invoice"))
    payment = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="+", db_index=False)
    day = models.DateField(_("date"), db_index=True)
    volume = models.PositiveIntegerField()
    factor = FixedDecimalField(places=3, null=True)
    energy = models.PositiveIntegerField(null=True)


class Fee(models.Model):
    """A one-off fee or a penalty: on an invoice, or on a debit note where it is outside VAT."""

    class Kind(models.TextChoices):
        TARIFF = "tariff", _("fee from the tariff")
        EXTRA_READING = "extra_reading", _("extra reading, at the operator's price")
        NOMINATION = "nomination", _("operator's charge for a missed nomination")
        LAB_TEST = "lab_test", _("laboratory test that did not confirm a complaint")
        OTHER = "other", _("other service, at the contract's price")
        RESUMPTION = "resumption", _("resuming supply")
        RESTRICTION = "restriction", _("ignoring a restriction")
        ILLEGAL_USE = "illegal_use", _("illegal use under a contract")
        NO_CONTRACT = "no_contract", _("illegal use without a contract")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="fees", verbose_name=_("contract"))
    supply = models.ForeignKey(Supply, models.PROTECT, null=True, related_name="fees")
    kind = models.CharField(_("kind"), max_length=15, choices=Kind)
    name = models.CharField(_("name"), max_length=250)
    day = models.DateField(_("date"), db_index=True)
    gross = MoneyField(_("gross"))
    invoice = models.OneToOneField(Invoice, models.PROTECT, null=True, related_name="+")
    note = models.OneToOneField(Note, models.PROTECT, null=True, related_name="+")
    suspension = models.ForeignKey(Suspension, models.SET_NULL, null=True, related_name="fees")

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(invoice=None, note__isnull=False) | Q(invoice__isnull=False, note=None),
                name="fee_has_one_document",
            )
        ]

    @property
    def document(self) -> Invoice | Note:
        document = self.invoice or self.note
        assert document
        return document


class Bonus(models.Model):
    """A bonifikata outside VAT, from the day it is known to be claimed or owed."""

    class Kind(models.TextChoices):
        SERVICE = "service", _("service standard not kept")
        LATE_ANSWER = "late_answer", _("late answer")
        OPERATOR = "operator", _("operator's bonifikata, passed on")
        LAB_TEST = "lab_test", _("cost of a laboratory test that confirmed a complaint")

    class State(models.TextChoices):
        WAITING = "waiting", pgettext_lazy("bonifikata", "to be granted")
        GRANTED = "granted", pgettext_lazy("bonifikata", "granted")
        REFUSED = "refused", pgettext_lazy("bonifikata", "refused")
        CANCELLED = "cancelled", pgettext_lazy("bonifikata", "cancelled")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="bonuses", verbose_name=_("contract"))
    complaint = models.ForeignKey(Complaint, models.SET_NULL, null=True, related_name="bonuses")
    kind = models.CharField(_("kind"), max_length=15, choices=Kind)
    name = models.CharField(_("name"), max_length=250)
    # The tariff's clause, or the document that states the amount. It is printed on the note.
    ground = models.CharField(_("ground"), max_length=300)
    event_on = models.DateField(_("day of the event"))
    requested_on = models.DateField(_("written request of"), null=True)
    due_on = models.DateField(_("to be granted by"))
    rate = MoneyField()
    times = models.PositiveIntegerField(default=1)
    state = models.CharField(_("status"), max_length=10, choices=State, default=State.WAITING)
    note = models.OneToOneField(Note, models.PROTECT, null=True, related_name="+", verbose_name=_("note"))
    decided_on = models.DateField(_("decided on"), null=True)
    reason = models.CharField(_("reason"), max_length=250, blank=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("bonifikata")
        constraints = [
            models.CheckConstraint(condition=Q(rate__gt=0, times__gt=0), name="bonus_positive"),
            models.CheckConstraint(condition=~Q(state="granted", note=None), name="granted_bonus_has_note"),
        ]
        indexes = [models.Index(fields=["state", "due_on"], name="bonus_state")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("bonus-detail", args=[self.pk])

    @property
    def amount(self) -> Decimal:
        return self.rate * self.times

    @property
    def standing(self) -> "Bonus.State":
        """Its note may have been cancelled from the note's own page."""
        return self.State.CANCELLED if self.note and hasattr(self.note, "cancelled_by") else self.State(self.state)


class Interruption(models.Model):
    """A time in which the seller cut or limited the ordered capacity."""

    class Cause(models.TextChoices):
        EMERGENCY = "emergency", _("a failure, fire or explosion, its threat or its repair")
        MAINTENANCE = "maintenance", _("planned maintenance")
        CONNECTION = "connection", _("connection works")
        GAS_CHANGE = "gas_change", _("a change of the kind of gas")
        OTHER = "other", _("a pressure drop or another cause")

    supply = models.ForeignKey(Supply, models.PROTECT, related_name="interruptions", verbose_name=_("metering point"))
    cause = models.CharField(_("cause"), max_length=15, choices=Cause)
    started_at = models.DateTimeField(_("began at"), db_index=True)
    ended_at = models.DateTimeField(_("ended at"))
    capacity_left = models.PositiveIntegerField(_("capacity left to the customer"), default=0)
    requested_on = models.DateField(_("written request of"), null=True, blank=True)
    ignored = models.BooleanField(_("the customer ignored the restriction"), default=False)
    # The penalty that set `ignored`. Reversing it clears the mark.
    penalty = models.ForeignKey(Invoice, models.PROTECT, null=True, blank=True, editable=False, related_name="+")
    own_making = models.BooleanField(_("the customer caused the pressure drop by an overrun"), default=False)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("interruption")
        constraints = [
            models.CheckConstraint(
                condition=Q(ended_at__gt=F("started_at")),
                name="interruption_times",
                violation_error_message=_("The end is before the start."),
            )
        ]

    def __str__(self) -> str:
        start, end = (timezone.localtime(each, WARSAW) for each in (self.started_at, self.ended_at))
        return f"{start:%d.%m.%Y %H:%M} – {end:%d.%m.%Y %H:%M}"

    def get_absolute_url(self) -> str:
        return reverse("interruption-detail", args=[self.pk])

    def outage(self, ppg: str = "") -> Outage:
        return Outage(self.pk, ppg, self.started_at, self.ended_at, self.capacity_left)

    @property
    def duration(self) -> timedelta:
        return self.outage().duration

    @property
    def bar(self) -> Bar | None:
        return bar_to_bonus(
            self.duration,
            on_request=self.cause == self.Cause.OTHER,
            requested=self.requested_on is not None,
            ignored=self.ignored,
            own_making=self.own_making,
        )

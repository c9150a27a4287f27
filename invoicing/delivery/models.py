from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from invoicing.models import Invoice
from invoicing.printing.models import Rendering

# Far longer than one conversation with a mail server can last.
LONGEST_SENDING = timedelta(minutes=10)
# Longer than the queue of a large run takes. The task of one that waits so long has been lost.
_LONGEST_WAIT = timedelta(hours=6)


class DeliveryQuerySet(models.QuerySet[Any]):
    def in_doubt(self) -> "DeliveryQuerySet":
        """The server may or may not have taken these, so only a person may send them again."""
        cut_off = Q(state=Delivery.State.SENDING, changed_at__lt=timezone.now() - LONGEST_SENDING)
        return self.filter(cut_off | Q(state=Delivery.State.UNKNOWN))

    def needing_attention(self) -> "DeliveryQuerySet":
        stuck = Q(state=Delivery.State.QUEUED, due_at__lt=timezone.now() - _LONGEST_WAIT)
        return self.in_doubt() | self.filter(stuck | Q(state=Delivery.State.FAILED))


class Mail(models.Model):
    """The record of sending a document by e-mail. A document without one goes on paper."""

    class State(models.TextChoices):
        QUEUED = "queued", _("waiting to be sent")
        AWAITING_KSEF = "awaiting_ksef", _("waiting for the KSeF number")
        SENDING = "sending", _("being sent")
        SENT = "sent", _("sent by e-mail")
        FAILED = "failed", _("could not be sent")
        UNKNOWN = "unknown", _("may not have arrived")
        PAPER = "paper", _("goes on paper")

    state = models.CharField(_("status"), max_length=15, choices=State, default=State.QUEUED)
    address = models.CharField(_("e-mail"), max_length=254, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(default=timezone.now)
    # The mail server's own words.
    error = models.CharField(max_length=300, blank=True)
    sent_at = models.DateTimeField(null=True)
    changed_at = models.DateTimeField(default=timezone.now)
    changed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    objects = DeliveryQuerySet.as_manager()

    class Meta:
        abstract = True

    @property
    def shown_state(self) -> "Mail.State":
        cut_off = self.state == self.State.SENDING and timezone.now() - self.changed_at > LONGEST_SENDING
        return self.State.UNKNOWN if cut_off else self.State(self.state)


class Delivery(Mail):
    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="delivery")
    # Staff chose not to wait for the KSeF number.
    offline = models.BooleanField(default=False)
    sent_copy = models.ForeignKey(Rendering, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        verbose_name = _("e-mail with an invoice")
        indexes = [models.Index(fields=["state", "invoice"], name="delivery_state")]
        constraints = [
            models.CheckConstraint(condition=~Q(state="sent") | Q(sent_at__isnull=False), name="delivery_sent_at")
        ]


class Letter(Mail):
    """The fields of `documents.hooks.Outgoing`."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    source = models.CharField(max_length=10)
    source_id = models.BigIntegerField()
    name = models.CharField(max_length=60)
    number = models.CharField(max_length=40, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["state"], name="letter_state"),
            models.Index(fields=["source_id", "source"], name="letter_source"),
        ]

    def __str__(self) -> str:
        return f"{self.name} nr {self.number}" if self.number else self.name

    def get_absolute_url(self) -> str:
        return reverse("letter-detail", args=[self.pk])

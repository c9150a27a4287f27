from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.db_fields import MoneyField
from gasbilling.common.db_guards import FrozenModel


class Entry(FrozenModel):
    """One movement on a contract's account. A positive amount is owed to the seller."""

    class Kind(models.TextChoices):
        OPENING = "opening", _("opening balance")
        INVOICE = "invoice", _("invoice")
        CORRECTION = "correction", _("correction")
        NOTE = "note", _("note")
        INTEREST = "interest", _("interest")
        PAYMENT = "payment", _("payment")
        REFUND = "refund", _("refund")

    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="entries", db_index=False, verbose_name=_("contract")
    )
    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    day = models.DateField(_("date"))
    due_date = models.DateField(_("due date"), null=True, blank=True)
    amount = MoneyField(_("amount"))
    # The number of the invoice or note that this entry posts. Each is posted once.
    document = models.CharField(_("document"), max_length=40, null=True, blank=True, unique=True)
    description = models.CharField(_("description"), max_length=300, blank=True)
    # The debt that this credit settles first.
    settles = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+", db_index=False)
    # A reversal has the kind of the entry that it cancels, so sums by kind stay true.
    reverses = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="reversals", db_index=False
    )
    created_at = models.DateTimeField(_("entered at"), default=timezone.now)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", db_index=False
    )

    class Meta:
        verbose_name = _("account entry")
        constraints = [
            models.UniqueConstraint(fields=["reverses"], condition=Q(reverses__isnull=False), name="reversed_once"),
        ]
        indexes = [
            # Covers balances, so that summing them never reads the table.
            models.Index(fields=["contract", "day", "amount"], name="entry_balance"),
            models.Index(fields=["kind", "day", "amount"], name="entry_kind_day"),
        ]

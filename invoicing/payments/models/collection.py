"""What an office agrees with a debtor, and what it pays back."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from customers.models import Contract
from gasbilling.common.db_fields import MoneyField
from invoicing.ledger.models import Entry
from invoicing.payments.models.bank import Transfer
from tariffs.models import Issuer


class _Entered(models.Model):
    created_at = models.DateTimeField(_("entered at"), default=timezone.now)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        abstract = True


class Plan(_Entered):
    """Debts to be paid in instalments. A deferral is a plan of one."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="plans", verbose_name=_("contract"))
    debts = models.ManyToManyField(Entry, related_name="+")
    # Pairs of a due date and an amount, as text.
    instalments = models.JSONField()
    reason = models.CharField(_("reason"), max_length=250)
    agreed_on = models.DateField(_("agreed on"))
    ended_on = models.DateField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["contract"], condition=Q(ended_on=None), name="one_plan")]


class Stop(_Entered):
    """Days on which no reminder or notice goes out, and supply is not suspended for debt."""

    class Ground(models.TextChoices):
        DISPUTE = "dispute", _("a dispute before the Koordynator or URE")
        DEFENCE = "defence", _("a defence site")
        SUPPORT = "support", _("an application for the support programme")
        OTHER = "other", _("another ground")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="stops", verbose_name=_("contract"))
    ground = models.CharField(_("ground"), max_length=10, choices=Ground)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"), null=True)
    note = models.CharField(_("remarks"), max_length=250, blank=True)


class RefundOrder(_Entered):
    """A transfer file as it was made, so that downloading it again gives the bank the same order."""

    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+")
    file_name = models.CharField(max_length=60)
    content = models.BinaryField()


class Refund(_Entered):
    class State(models.TextChoices):
        ASKED = "asked", pgettext_lazy("refund", "to be approved")
        APPROVED = "approved", pgettext_lazy("refund", "approved")
        ORDERED = "ordered", pgettext_lazy("refund", "in a transfer file")
        PAID = "paid", pgettext_lazy("refund", "paid")
        CANCELLED = "cancelled", pgettext_lazy("refund", "cancelled")

    OPEN = (State.ASKED, State.APPROVED, State.ORDERED)

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="refunds", verbose_name=_("contract"))
    amount = MoneyField(_("amount"))
    account = models.CharField(_("bank account"), max_length=26)
    state = models.CharField(_("status"), max_length=10, choices=State, default=State.ASKED, db_index=True)
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    order = models.ForeignKey(RefundOrder, models.PROTECT, null=True, related_name="refunds")
    transfer = models.ForeignKey(Transfer, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["contract"], condition=Q(state__in=["asked", "approved", "ordered"]), name="one_open_refund"
            ),
            models.CheckConstraint(condition=Q(amount__gt=0), name="refund_positive"),
        ]

    @property
    def reference(self) -> str:
        return f"ZW{self.pk:08d}"

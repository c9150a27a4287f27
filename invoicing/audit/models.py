from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Supply
from gasbilling.common.db_fields import MoneyField
from tariffs.models import Issuer


class Finding(models.Model):
    """Something that is off. Workers add and remove these; staff assign and waive them."""

    class Code(models.TextChoices):
        UNBILLED = "unbilled", _("Days unbilled past their time")
        INVOICE_DIFFERS = "invoice_differs", _("Invoice differs from the facts")
        BEYOND_LIMIT = "beyond_limit", _("Difference beyond the tariff's limit")
        CANNOT_CHECK = "cannot_check", _("Invoice no longer follows from the facts")
        UNFOUNDED_ESTIMATE = "unfounded_estimate", _("Estimate against the tariff")
        UNFOUNDED_TOP_UP = "unfounded_top_up", _("Top-up of a point that was not prepaid")
        BILLED_TWICE = "billed_twice", _("Gas billed to two customers")
        BILLED_TO_NOBODY = "billed_to_nobody", _("Gas billed to nobody")
        INTEREST_DIFFERS = "interest_differs", _("Interest whose ground has changed")
        CREDIT_UNFOUNDED = "credit_unfounded", _("Credit whose ground has changed")
        OPERATOR_UNBILLED = "operator_unbilled", _("Paid to the operator and not billed")
        OPERATOR_DIFFERS = "operator_differs", _("Operator's invoice differs")

    seller = models.ForeignKey(Issuer, models.CASCADE, related_name="+", db_index=False, verbose_name=_("seller"))
    # Empty for a point that only the operator knows.
    contract = models.ForeignKey(Contract, models.CASCADE, null=True, related_name="+", verbose_name=_("contract"))
    supply = models.ForeignKey(Supply, models.CASCADE, null=True, related_name="+")
    code = models.CharField(_("finding"), max_length=30, choices=Code)
    # What makes it the same finding from one audit to the next.
    key = models.CharField(max_length=16)
    facts = models.JSONField(default=dict)
    # From the facts, so that the month's checklist can count these without reading them.
    awaits_reading = models.BooleanField(default=False)
    # Net. Above zero, it is owed to the seller.
    amount = MoneyField(_("net"), null=True)
    found_on = models.DateField(_("found on"))
    assigned_to = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("assigned to")
    )
    waived_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False)
    waived_on = models.DateField(null=True)
    reason = models.CharField(_("reason"), max_length=250, blank=True)
    # A waiver stays on record after its finding has changed or gone.
    lapsed = models.BooleanField(default=False)

    class Meta:
        verbose_name = _("finding")
        constraints = [models.UniqueConstraint(fields=["key"], condition=Q(lapsed=False), name="audit_finding_once")]
        indexes = [models.Index(fields=["code", "seller", "waived_on", "awaits_reading"], name="audit_finding_counts")]

    def __str__(self) -> str:
        return self.get_code_display()

    def get_absolute_url(self) -> str:
        return reverse("audit-finding", args=[self.pk])


class Vouched(models.Model):
    """Billed periods that had to be rated again and were found right. The next audit need not repeat that."""

    supply = models.OneToOneField(Supply, models.CASCADE, primary_key=True, related_name="+")
    digest = models.CharField(max_length=16)


class OperatorPoint(models.Model):
    """A point on the operator's invoices. It goes by its id, since it may be unknown to us."""

    class State(models.TextChoices):
        NEW = "new", _("not compared yet")
        AGREES = "agrees", _("agrees")
        DIFFERS = "differs", _("differs")
        WAITS = "waits", _("waits for our invoice")
        OTHER_PERIODS = "other_periods", _("billed in other periods")

    seller = models.ForeignKey(Issuer, models.CASCADE, related_name="+", db_index=False)
    ppg = models.CharField(_("point id (PPG)"), max_length=40)
    state = models.CharField(_("status"), max_length=15, choices=State, default=State.NEW, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["ppg", "seller"], name="operator_point_once")]


class OperatorLine(models.Model):
    """A row of the specification of an operator's invoice."""

    point = models.ForeignKey(OperatorPoint, models.CASCADE, related_name="lines")
    invoice_number = models.CharField(max_length=60, blank=True)
    first_day = models.DateField()
    last_day = models.DateField()
    charge = models.CharField(max_length=120, blank=True)
    group = models.CharField(max_length=30, blank=True)
    volume = models.BigIntegerField(null=True)
    energy = models.BigIntegerField(null=True)
    net = MoneyField()

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Supply
from gasbilling.common.db_fields import MoneyField
from tariffs.models import Issuer


class Run(models.Model):
    """Work over many contracts, first as a preview: billing them, or correcting their invoices."""

    class Kind(models.TextChoices):
        BILLING = "billing", _("bill run")
        REBILL = "rebill", _("review of issued invoices")

    class Status(models.TextChoices):
        PREVIEWING = "previewing", _("computing the preview")
        PREVIEWED = "previewed", _("preview ready")
        ISSUING = "issuing", _("issuing")
        DONE = "done", _("finished")
        DISCARDED = "discarded", _("discarded")

    TRANSITIONS = {
        Status.PREVIEWING: {Status.PREVIEWED, Status.DISCARDED},
        Status.PREVIEWED: {Status.PREVIEWING, Status.ISSUING, Status.DISCARDED},
        Status.ISSUING: {Status.DONE},
    }

    kind = models.CharField(max_length=10, choices=Kind, default=Kind.BILLING)
    through = models.DateField(_("readings through"))
    # A review re-rates the periods that end on this day or later.
    since = models.DateField(_("periods ending on or after"), null=True, blank=True)
    reason = models.CharField(_("reason"), max_length=250, blank=True)
    seller = models.ForeignKey(Issuer, models.PROTECT, null=True, blank=True, verbose_name=_("seller"))
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, blank=True, verbose_name=_("contract"))
    # Empty means the day on which each invoice is made.
    issue_date = models.DateField(_("issue date"), null=True, blank=True)
    estimate = models.BooleanField(_("estimate missing readings"), default=False)
    accept_warnings = models.BooleanField(_("accept all warnings"), default=False)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PREVIEWING)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(_("started at"), default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    status_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name = _("bill run")

    def __str__(self) -> str:
        name = _("Bill run %(number)s") if self.kind == self.Kind.BILLING else _("Review %(number)s")
        return name % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("run-detail" if self.kind == self.Kind.BILLING else "invoicing:review", args=[self.pk])


class RunChunk(models.Model):
    """A range of contracts, billed and ticked off in one transaction."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="chunks")
    first_contract = models.BigIntegerField()
    last_contract = models.BigIntegerField()
    done_at = models.DateTimeField(null=True)
    invoices = models.PositiveIntegerField(default=0)
    held = models.PositiveIntegerField(default=0)
    net = MoneyField(default=0)
    vat = MoneyField(default=0)


class Previewed(models.Model):
    """An invoice that a preview found. Once the run is over, only those that staff left out remain."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="previewed", db_index=False)
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    net = MoneyField(_("net"))
    gross = MoneyField(_("gross"))
    # Against the contract's last periodic invoice. Zero where there is none.
    change = MoneyField(_("change"))
    is_first = models.BooleanField()
    left_out = models.BooleanField(default=False)

    class Meta:
        indexes = [
            models.Index(fields=["run", name], name=f"previewed_{name}") for name in ("contract", "gross", "change")
        ]


class Hold(models.Model):
    """Why a run left a contract unbilled. `invoicing.holds` turns the code and its facts into words."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="holds")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="holds", verbose_name=_("contract"))
    supply = models.ForeignKey(Supply, models.CASCADE, null=True, related_name="+")
    code = models.CharField(max_length=30)
    is_error = models.BooleanField()
    facts = models.JSONField(default=dict)
    accepted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")


class Finding(models.Model):
    """An invoice that a review found to differ from today's data."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="findings")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+", verbose_name=_("contract"))
    invoice = models.ForeignKey("invoicing.Invoice", models.PROTECT, related_name="+", verbose_name=_("invoice"))
    net = MoneyField(_("net"))
    gross = MoneyField(_("gross"))
    beyond_limit = MoneyField(_("net beyond the limit"))

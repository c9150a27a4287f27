from decimal import Decimal

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from gasbilling.common import formatting
from gasbilling.common.db_fields import FoldedTextField, MoneyField
from gasbilling.common.db_guards import FrozenModel
from invoicing.ledger.models import Entry
from tariffs.models import Issuer


class BankStatement(models.Model):
    class Format(models.TextChoices):
        MT940 = "mt940", "MT940"
        MT942 = "mt942", "MT942"
        CAMT = "camt053", "camt.053"
        CAMT_REPORT = "camt052", "camt.052"
        CAMT_NOTICE = "camt054", "camt.054"
        SIMP = "simp2", "SIMP2"
        ELIXIR = "elixir", "Elixir-O"
        PEKAO = "pekao", "Pekao .exp"
        SANTANDER = "santander", "Santander XML"
        TABLE = "table", "CSV / XLSX"

    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+", verbose_name=_("seller"))
    account = models.CharField(_("bank account"), max_length=40)
    format = models.CharField(_("format"), max_length=10, choices=Format)
    number = models.CharField(_("number"), max_length=40, blank=True)
    file_name = models.CharField(_("file"), max_length=200)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"), db_index=True)
    opening = MoneyField(null=True)
    closing = MoneyField(null=True)
    credits = MoneyField()
    debits = MoneyField()
    # Transactions that an earlier statement had already brought. They stay with that one.
    repeated = models.PositiveIntegerField(default=0)
    repeated_sum = MoneyField(default=0)
    created_at = models.DateTimeField(_("entered at"), default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("bank statement")

    def __str__(self) -> str:
        return f"{self.number} ({formatting.day(self.last_day)})" if self.number else formatting.day(self.last_day)

    def get_absolute_url(self) -> str:
        return reverse("bank-statement-detail", args=[self.pk])


class Transfer(models.Model):
    """A transaction of a statement, and what became of it. A positive amount is money in."""

    class State(models.TextChoices):
        QUEUED = "queued", _("to be matched")
        BOOKED = "booked", _("booked")
        REVERSED = "reversed", _("reversed by the bank")
        DISMISSED = "dismissed", _("not a customer's payment")
        OUTGOING = "outgoing", _("outgoing transfer")

    class Match(models.TextChoices):
        ACCOUNT = "account", _("individual account")
        DOCUMENT = "document", _("document number in the title")
        CONTRACT = "contract", _("contract number in the title")
        PAYER = "payer", _("known payer's account")
        REVERSAL = "reversal", _("the payment that it reverses")
        REFUND = "refund", _("the refund that it pays")
        HAND = "hand", _("a clerk's decision")

    class Doubt(models.TextChoices):
        UNKNOWN = "unknown", _("nothing identifies the contract")
        UNCLEAR = "unclear", _("the number in the title is unclear")
        SEVERAL = "several", _("it points to several contracts")
        OTHER_SELLER = "other_seller", _("it names another seller's document")
        PAYER = "payer", _("the payer's account is not enough")
        REVERSAL = "reversal", _("it is unclear which payment is reversed")
        RETURNED = "returned", _("an outgoing transfer came back")
        OWN = "own", _("it may be the seller's own VAT")
        COLLECTIVE = "collective", _("KSeF has not yet said what its collective identifier holds")
        UNBOOKED = "unbooked", _("its booking was undone")

    statement = models.ForeignKey(BankStatement, models.PROTECT, related_name="transfers")
    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+", db_index=False, verbose_name=_("seller"))
    booked_on = models.DateField(_("date"), db_index=True)
    value_date = models.DateField()
    amount = MoneyField(_("amount"))
    is_reversal = models.BooleanField(default=False)
    title = models.TextField(blank=True)
    party_name = models.TextField(blank=True)
    party_account = models.CharField(max_length=40, blank=True, db_index=True)
    paid_into = models.CharField(max_length=40, blank=True)
    reference = models.TextField(blank=True)
    details = models.TextField(blank=True)
    # The bank account's balance after it, which tells it from an identical transfer.
    balance = MoneyField(null=True)
    search_text = FoldedTextField(sources=("party_name", "title", "party_account"))

    state = models.CharField(_("status"), max_length=10, choices=State)
    matched_by = models.CharField(max_length=10, choices=Match, blank=True)
    doubt = models.CharField(max_length=15, choices=Doubt, blank=True)
    # Pairs of a contract's id and a `Match`, kept for a doubtful payment.
    leads = models.JSONField(default=list)
    remark = models.CharField(_("remarks"), max_length=300, blank=True)
    reverses = models.ForeignKey("self", models.PROTECT, null=True, related_name="reversals")
    # How much of this payment the bank has taken back.
    returned = MoneyField(default=0)
    decided_at = models.DateTimeField(null=True)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        verbose_name = _("bank transfer")
        constraints = [
            models.CheckConstraint(
                condition=Q(returned=0) | Q(returned__gt=0, returned__lte=F("amount")), name="transfer_returned"
            )
        ]
        indexes = [models.Index(fields=["state", "booked_on"], name="transfer_state")]

    def __str__(self) -> str:
        return f"{formatting.zloty(self.amount)}, {formatting.day(self.booked_on)}"

    def get_absolute_url(self) -> str:
        return reverse("transfer-detail", args=[self.pk])

    @property
    def kept(self) -> Decimal:
        return self.amount - self.returned

    @property
    def takes_back(self) -> bool:
        return self.is_reversal and self.amount < 0


class Allocation(FrozenModel):
    """A part of a transfer on a contract's account. It stands until its entry is reversed."""

    transfer = models.ForeignKey(Transfer, models.PROTECT, related_name="allocations")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="allocation")

    @property
    def amount(self) -> Decimal:
        return -self.entry.amount


class WaitingTable(models.Model):
    """An uploaded table, kept until its columns are mapped."""

    file_name = models.CharField(max_length=255)
    content = models.BinaryField()
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("bank-statement-map", args=[self.pk])

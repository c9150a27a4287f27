from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.db_fields import MoneyField
from gasbilling.common.db_guards import FrozenModel
from tariffs.models import Issuer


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
        WRITE_OFF = "write_off", _("debt written off")
        WRITE_BACK = "write_back", _("overpayment written off")
        WAIVER = "waiver", _("interest waived")
        MOVE = "move", _("balance moved")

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


class Link(models.Model):
    """What one entry has to do with another, where that decides what is owed, or since when."""

    class Kind(models.TextChoices):
        # A correction, and the first invoice of its chain.
        CORRECTS = "corrects"
        # An invoice or a note, and the reversed one whose payments it takes over.
        REPLACES = "replaces"
        # A correction's underpayment, and the next invoice. It has no target until that is issued.
        DUE_WITH = "due_with"
        # A debt moved here, and the entry of another contract that first posted it.
        CONTINUES = "continues"
        # One side of a balance moved between contracts, and the other. They are reversed together.
        MIRRORS = "mirrors"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=10, choices=Kind)
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="+", db_index=False)
    target = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["entry", "kind", "target"], name="link_once")]


class OpenItem(models.Model):
    """A debt that is not paid in full. A summary of the entries, which `open_items` keeps as they are posted."""

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="+")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+", db_index=False)
    document = models.CharField(max_length=40, null=True)
    day = models.DateField()
    remaining = MoneyField()
    part_paid = models.BooleanField()
    # Moved past days off.
    due_date = models.DateField()
    # Then it is not overdue for as long as gas is supplied.
    awaits_invoice = models.BooleanField()

    class Meta:
        # Each covers its queries: the debtors, and the state of a list of documents.
        indexes = [
            models.Index(fields=["contract", "due_date", "awaits_invoice", "remaining"], name="item_contract"),
            models.Index(fields=["document", "due_date", "awaits_invoice", "part_paid", "day"], name="item_document"),
        ]


class FormerInvoice(models.Model):
    """The number of an earlier system's document, which customers go on quoting."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="former_invoices", db_index=False)
    number = models.CharField(_("number"), max_length=300)
    key = models.CharField(max_length=300, db_index=True)
    # The opening balance that brought it. Empty where nothing was left to pay.
    entry = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["contract", "number"], name="former_invoice_once")]

    def __str__(self) -> str:
        return self.number


class Balance(models.Model):
    """The sum of a contract's entries. `totals` keeps it, and `Turnover`, as they are posted."""

    contract = models.OneToOneField(Contract, models.CASCADE, primary_key=True, related_name="+")
    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+", db_index=False)
    amount = MoneyField()


class Turnover(models.Model):
    """The sum of some entries of one day and kind. Rows are only added, so writers never wait for one another."""

    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+", db_index=False)
    day = models.DateField(db_index=True)
    kind = models.CharField(max_length=12)
    amount = MoneyField()

"""Issued documents. `invoicing.documents.frozen` reads their JSON fields into typed values."""

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Supply
from gasbilling.common.db_fields import FixedDecimalField, MoneyField
from gasbilling.common.db_guards import FrozenModel, Guard
from invoicing.models.runs import Run
from tariffs.models import Issuer


class NumberSequence(models.Model):
    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+")
    series = models.CharField(max_length=4)
    year = models.PositiveSmallIntegerField()
    last_number = models.PositiveIntegerField(default=0)
    last_date = models.DateField()
    # The numbers before the first, which an earlier system gave.
    skipped = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["seller", "series", "year"], name="sequence_once")]


class NumberedDocument(FrozenModel):
    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+", db_index=False, verbose_name=_("seller"))
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="%(class)ss", verbose_name=_("contract"))
    series = models.CharField(max_length=4)
    year = models.PositiveSmallIntegerField()
    sequence = models.PositiveIntegerField()
    number = models.CharField(_("number"), max_length=40, unique=True)
    issue_date = models.DateField(_("issue date"), db_index=True)
    buyer_name = models.CharField(_("buyer"), max_length=250)
    created_at = models.DateTimeField(_("entered at"), default=timezone.now)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.number


class Invoice(NumberedDocument):
    """A VAT invoice, or a correction, whose totals are differences."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", _("invoice")
        CORRECTION = "correction", _("correction")

    class Purpose(models.TextChoices):
        PERIODIC = "periodic", _("periodic invoice")
        PREPAID = "prepaid", _("prepaid top-up")
        FEE = "fee", _("fees and charges")
        REBILL = "rebill", _("correction of amounts")
        BUYER = "buyer", _("correction of the buyer's data")
        REVERSAL = "reversal", _("full reversal")

    # Its index is `invoice_order`.
    issue_date = models.DateField(_("issue date"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    purpose = models.CharField(_("type"), max_length=10, choices=Purpose)
    # Always the first invoice of the chain, however many corrections lie between.
    corrects = models.ForeignKey("self", models.PROTECT, null=True, related_name="corrections")
    reason = models.CharField(_("reason"), max_length=250, blank=True)
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="invoices")
    due_date = models.DateField(_("due date"))
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    net = MoneyField(_("net"))
    vat = MoneyField(_("VAT"))
    gross = MoneyField(_("gross"))
    carried_balance = MoneyField(_("carried balance"))
    buyer_nip = models.CharField(_("NIP"), max_length=10, blank=True)
    postcode = models.CharField(_("postcode"), max_length=6)
    line_count = models.PositiveIntegerField()
    section_count = models.PositiveIntegerField()
    content = models.JSONField()

    class Meta:
        verbose_name = _("invoice")
        constraints = [
            models.UniqueConstraint(fields=["seller", "series", "year", "sequence"], name="invoice_number_once"),
            models.CheckConstraint(condition=Q(gross=F("net") + F("vat")), name="invoice_adds_up"),
            models.CheckConstraint(
                condition=Q(kind="invoice", corrects=None) | Q(kind="correction", corrects__isnull=False),
                name="correction_names_original",
            ),
        ]
        indexes = [
            models.Index(fields=["corrects"], condition=Q(purpose="reversal"), name="invoice_reversals"),
            # Covers the list's walk in search of a state of payment, and finds a day's invoices since an id.
            models.Index(fields=["issue_date", "id", "seller", "number"], name="invoice_order"),
            # Covers the dashboard's sums of sales, so that they never read the table.
            models.Index(fields=["issue_date", "seller", "net"], name="invoice_sales"),
            models.Index(fields=["purpose", "issue_date"], condition=~Q(purpose="periodic"), name="invoice_rare_types"),
        ]

    def get_absolute_url(self) -> str:
        return reverse("invoice-detail", args=[self.pk])


def _within_count(column: str) -> Guard:
    """With unique positions, this leaves no room to add a row to an invoice after its issue."""
    declared = f"(SELECT {column} FROM invoicing_invoice WHERE id = NEW.invoice_id)"
    return Guard("extra", "INSERT", f"NEW.position NOT BETWEEN 1 AND {declared}", "an issued invoice is complete")


class InvoiceLine(FrozenModel):
    """A correction holds the earlier lines negated (`cancels`), then all the lines as they now stand.

    So the sum over any set of lines is the sale that they record.
    """

    insert_guards = (_within_count("line_count"),)

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="lines", db_index=False)
    position = models.PositiveIntegerField()
    cancels = models.BooleanField(default=False)
    ppg = models.CharField(max_length=40, blank=True)
    group = models.CharField(max_length=30, blank=True)
    charge = models.CharField(max_length=30)
    variant = models.CharField(max_length=10, blank=True)
    name = models.CharField(max_length=250)
    first_day = models.DateField()
    last_day = models.DateField()
    quantity = FixedDecimalField(places=4)
    unit = models.CharField(max_length=12)
    unit_price = FixedDecimalField(places=8)
    net = MoneyField()
    vat_rate = models.PositiveSmallIntegerField()
    explanation = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["invoice", "position"], name="line_once")]


class Section(FrozenModel):
    """A supply's period on an invoice. Live sections of a supply never share a day.

    A correction supersedes all the sections before it and, unless it is a full reversal, brings its own.
    """

    set_once = ("superseded_by_id",)
    insert_guards = (
        _within_count("section_count"),
        # PostgreSQL has an exclusion constraint instead, which also sees uncommitted rows.
        Guard(
            "overlap",
            "INSERT",
            "NEW.superseded_by_id IS NULL AND EXISTS (SELECT 1 FROM invoicing_section WHERE supply_id = NEW.supply_id"
            " AND superseded_by_id IS NULL AND last_day >= NEW.first_day AND first_day <= NEW.last_day)",
            "a day of this supply is already billed",
            "sqlite",
        ),
    )

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="sections", db_index=False)
    position = models.PositiveIntegerField()
    supply = models.ForeignKey(Supply, models.PROTECT, related_name="sections", db_index=False)
    superseded_by = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="superseded_sections", db_index=False
    )
    first_day = models.DateField()
    last_day = models.DateField()
    group = models.CharField(max_length=30)
    volume = models.BigIntegerField()
    # Empty under an m³ tariff.
    energy = models.BigIntegerField(null=True)
    estimated = models.BooleanField(default=False)
    # What the next period needs from this one: the closing readings and the days charged in advance.
    handover = models.JSONField()
    facts = models.JSONField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["invoice", "position"], name="section_once"),
            models.CheckConstraint(condition=Q(last_day__gte=F("first_day")), name="section_dates"),
        ]
        indexes = [
            # Covers a supply's billed days and use, so that a run never reads its earlier invoices.
            models.Index(
                fields=["supply", "last_day", "superseded_by", "first_day", "invoice", "volume", "energy"],
                name="section_history",
            ),
            models.Index(fields=["superseded_by"], condition=Q(superseded_by__isnull=False), name="section_superseded"),
        ]


class Note(NumberedDocument):
    """A numbered document outside VAT: a debit, credit or interest note, a reminder or a notice."""

    class Kind(models.TextChoices):
        DEBIT = "debit", _("debit note")
        CREDIT = "credit", _("credit note")
        INTEREST = "interest", _("interest note")
        REMINDER = "reminder", _("reminder")
        NOTICE = "notice", _("notice of suspension")
        RISE = "rise", _("notice of a rise")

    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    title = models.CharField(_("subject"), max_length=250)
    due_date = models.DateField(_("due date"), null=True)
    # Signed as in the ledger. A reminder or a notice states a debt and posts nothing.
    amount = MoneyField(_("amount"))
    cancels = models.OneToOneField("self", models.PROTECT, null=True, related_name="cancelled_by")
    content = models.JSONField()

    class Meta:
        verbose_name = _("note")
        constraints = [
            models.UniqueConstraint(fields=["seller", "series", "year", "sequence"], name="note_number_once"),
        ]

    def get_absolute_url(self) -> str:
        return reverse("note-detail", args=[self.pk])


class Registration(models.Model):
    """An invoice's standing in KSeF, for the PDF, payment matching and JPK. None means issued outside KSeF."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="registration")
    ksef_number = models.CharField(_("KSeF number"), max_length=40, blank=True, db_index=True)
    # Issued during a failure of KSeF that the Ministry announced.
    during_failure = models.BooleanField(default=False)
    invoice_url = models.TextField(blank=True)
    certificate_url = models.TextField(blank=True)

    @property
    def is_withheld(self) -> bool:
        """A domestic business gets only a confirmation until there is a number (VAT Act art. 106gb ust. 4)."""
        return not self.ksef_number and not self.during_failure and bool(self.invoice.buyer_nip)


class CollectiveIdentifier(models.Model):
    """What a payer quoted for several invoices at once. KSeF is asked what it stands for."""

    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+")
    identifier = models.CharField(max_length=40)
    # None until KSeF has answered.
    ksef_numbers = models.JSONField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["seller", "identifier"], name="collective_once")]


class BadDebtRelief(FrozenModel):
    """A row of JPK under the VAT Act, art. 89a: below zero for the relief, and above for its reversal."""

    class Ground(models.TextChoices):
        VAT_PAYER = "vat_payer", _("the debtor is an active VAT payer")
        JUDGMENT = "judgment", _("a final judgment, passed to enforcement")
        REGISTER = "register", _("an entry in a national register of debts")
        BANKRUPTCY = "bankruptcy", _("consumer bankruptcy")

    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+", db_index=False)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="+", db_index=False)
    month = models.DateField(db_index=True)
    ground = models.CharField(max_length=10, choices=Ground)
    # The debt's due date or, in a reversal, the day of payment.
    day = models.DateField()
    gross = MoneyField(_("gross"))
    totals = models.JSONField()
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

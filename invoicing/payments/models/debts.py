from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.db_fields import FixedDecimalField, MoneyField
from gasbilling.common.db_guards import FrozenModel
from invoicing.ledger.models import Entry
from invoicing.models import Note


class InterestRate(models.Model):
    """In force until the next one of its kind starts."""

    class Kind(models.TextChoices):
        CIVIL = "civil", _("civil (households)")
        COMMERCIAL = "commercial", _("commercial (businesses)")

    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    valid_from = models.DateField(_("valid from"))
    percent = FixedDecimalField(_("rate (% a year)"), validators=[MinValueValidator(0), MaxValueValidator(100)])
    history = HistoricalRecords()

    class Meta:
        ordering = ["kind", "-valid_from"]
        verbose_name = _("interest rate")
        constraints = [models.UniqueConstraint(fields=["kind", "valid_from"], name="interest_rate_once")]

    def __str__(self) -> str:
        return f"{formatting.amount(self.percent)}% ({formatting.day(self.valid_from)})"


class Claim(FrozenModel):
    """A debt that a reminder, a notice or an interest note is about. It lapses if the note is cancelled."""

    note = models.ForeignKey(Note, models.PROTECT, related_name="claims")
    debt = models.ForeignKey(Entry, models.PROTECT, related_name="claims")
    # On an interest note, the days of delay that it charges for. An older note has no first day.
    interest_from = models.DateField(null=True)
    interest_through = models.DateField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["note", "debt"], name="claim_once")]


class NoticeReceipt(models.Model):
    """When the customer received a notice. Its 14 days run from then."""

    note = models.OneToOneField(Note, models.PROTECT, related_name="receipt")
    received_on = models.DateField(_("received on"))
    history = HistoricalRecords()


class InterestOwed(models.Model):
    """What an interest note would charge, as a worker last found it. It only says whom to list."""

    contract = models.OneToOneField(Contract, models.CASCADE, primary_key=True, related_name="+")
    on_paid = MoneyField()
    on_all = MoneyField()
    has_problem = models.BooleanField()
    last_due = models.DateField()
    worked_at = models.DateTimeField(default=timezone.now)
    # The id of the account's latest entry by then.
    last_entry = models.BigIntegerField(default=0)

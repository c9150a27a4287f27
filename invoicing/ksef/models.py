from datetime import date

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from simple_history.models import HistoricalRecords

from gasbilling.common.models import StoredFile
from invoicing.models import Invoice
from tariffs.models import Issuer


class Environment(models.TextChoices):
    OFF = "off", pgettext_lazy("KSeF", "off")
    TEST = "test", _("test (no legal force)")
    DEMO = "demo", _("pre-production demo (no legal force)")
    PRODUCTION = "production", pgettext_lazy("KSeF", "production")


TRIALS = (Environment.TEST, Environment.DEMO)
CREDENTIAL_FIELDS = [
    "sealed_token",
    "login_certificate",
    "sealed_login_key",
    "offline_certificate",
    "sealed_offline_key",
]


class Connection(models.Model):
    """A seller's KSeF settings. The `sealed_` fields are encrypted by `credentials.seal`."""

    class Login(models.TextChoices):
        CERTIFICATE = "certificate", _("certificate")
        TOKEN = "token", _("token")

    seller = models.OneToOneField(Issuer, models.CASCADE, primary_key=True, related_name="ksef_connection")
    environment = models.CharField(_("environment"), max_length=10, choices=Environment, default=Environment.OFF)
    send_consumers = models.BooleanField(_("also send invoices of buyers without a NIP"), default=False)
    login_method = models.CharField(_("login by"), max_length=11, choices=Login, default=Login.CERTIFICATE)
    sealed_token = models.TextField(blank=True)
    login_certificate = models.TextField(blank=True)
    sealed_login_key = models.TextField(blank=True)
    offline_certificate = models.TextField(blank=True)
    sealed_offline_key = models.TextField(blank=True)
    credentials_changed_at = models.DateTimeField(_("credentials changed at"), null=True)
    history = HistoricalRecords(excluded_fields=CREDENTIAL_FIELDS)

    def __str__(self) -> str:
        return f"KSeF: {self.seller}"

    @property
    def is_on(self) -> bool:
        return self.environment != Environment.OFF

    @property
    def is_trial(self) -> bool:
        return self.environment in TRIALS


class Sender(models.Model):
    """How the sending for a seller is getting on. It changes all the time, so it is apart from the settings."""

    connection = models.OneToOneField(Connection, models.CASCADE, primary_key=True, related_name="sender")
    # A lease: one process talks to KSeF at a time, and a dead one loses its turn.
    busy_until = models.DateTimeField(null=True)
    # KSeF's own Retry-After, which nobody may cut short.
    limited_until = models.DateTimeField(null=True)
    # When the one live background task is due.
    wake_at = models.DateTimeField(null=True)
    failures = models.PositiveIntegerField(default=0)
    last_error = models.TextField(blank=True)
    last_contact_at = models.DateTimeField(null=True)


class Call(models.Model):
    """A request of the last hour, by whichever worker. KSeF limits each kind apart."""

    sender = models.ForeignKey(Connection, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=20)
    at = models.DateTimeField()


class Session(models.Model):
    """Stored before anything is uploaded, so that after a crash KSeF can be asked what it got."""

    class State(models.TextChoices):
        SENDING = "sending"
        AWAITING_RECEIPT = "receipt"
        FINISHED = "finished"

    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+", db_index=False)
    reference = models.CharField(max_length=40)
    interactive = models.BooleanField(default=False)
    state = models.CharField(max_length=10, choices=State, default=State.SENDING)
    opened_at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [models.Index(fields=["seller", "state"], name="ksef_session_state")]


class Filing(models.Model):
    """An invoice's way into KSeF. What the rest of the program needs of it is in `invoicing.Registration`.

    queued → sent → accepted. From sent it goes back to queued if KSeF did not process it, or on to rejected.
    Staff move a rejected one back to queued, or to withdrawn.
    """

    class State(models.TextChoices):
        QUEUED = "queued", pgettext_lazy("KSeF", "to be sent")
        SENT = "sent", pgettext_lazy("KSeF", "sent, awaiting a number")
        ACCEPTED = "accepted", pgettext_lazy("KSeF", "accepted")
        REJECTED = "rejected", pgettext_lazy("KSeF", "rejected")
        WITHDRAWN = "withdrawn", pgettext_lazy("KSeF", "withdrawn")

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="filing")
    seller = models.ForeignKey(Issuer, models.PROTECT, related_name="+", db_index=False)
    issue_date = models.DateField()
    environment = models.CharField(max_length=10, choices=Environment)
    state = models.CharField(_("status"), max_length=10, choices=State, default=State.QUEUED)
    xml = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", db_index=False)
    # The rejected offline file of which `xml` is a technical correction.
    replaces = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", db_index=False)
    receipt = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", db_index=False)
    # Printed before it had a number, or sent after its day of issue.
    offline = models.BooleanField(default=False)
    session = models.ForeignKey(Session, models.PROTECT, null=True, related_name="filings")
    # How many times KSeF took the invoice and failed to process it.
    attempts = models.PositiveSmallIntegerField(default=0)
    numbered_at = models.DateTimeField(null=True)
    # When we last gave up on a session without learning what became of this invoice, or of its receipt.
    lost_at = models.DateTimeField(null=True)
    # When KSeF last said that it does not hold this file.
    absent_at = models.DateTimeField(null=True)
    # Why the last try failed: a key of `rejections.CAUSES`, and the words of KSeF or of the validator.
    cause = models.CharField(max_length=20, blank=True)
    detail = models.TextField(blank=True)
    handled_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    handled_at = models.DateTimeField(null=True)
    note = models.CharField(max_length=250, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["state", "seller", "issue_date"], name="ksef_filing_work"),
            models.Index(fields=["state", "invoice"], name="ksef_filing_list"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=~Q(state__in=["sent", "accepted"]) | Q(xml__isnull=False, session__isnull=False),
                name="ksef_sent_file_is_kept",
            )
        ]

    @property
    def is_pending(self) -> bool:
        return self.state in PENDING


# On the way to KSeF, and without a number so far.
PENDING = (Filing.State.QUEUED, Filing.State.SENT, Filing.State.REJECTED)


class Outage(models.Model):
    """A stoppage of KSeF that the Ministry announced. It moves the deadlines of offline invoices."""

    class Kind(models.TextChoices):
        FAILURE = "failure", _("failure of KSeF")
        MAINTENANCE = "maintenance", _("unavailability of KSeF")

    kind = models.CharField(_("kind"), max_length=11, choices=Kind)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"), null=True, blank=True, help_text=_("Leave it empty while it lasts."))

    class Meta:
        ordering = ["first_day"]
        constraints = [
            models.CheckConstraint(
                condition=Q(last_day=None) | Q(last_day__gte=F("first_day")),
                name="ksef_outage_dates",
                violation_error_message=_("The last day cannot be before the first."),
            )
        ]

    def __str__(self) -> str:
        return self.get_kind_display()

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= (self.last_day or date.max)

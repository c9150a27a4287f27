from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import pgettext_lazy


class Upload(models.Model):
    """A file on its way from the browser, through a preview, into the records."""

    class State(models.TextChoices):
        CHECKING = "checking", pgettext_lazy("uploaded file", "being checked")
        UNMAPPED = "unmapped", pgettext_lazy("uploaded file", "columns to match")
        CHECKED = "checked", pgettext_lazy("uploaded file", "checked, not loaded")
        LOADING = "loading", pgettext_lazy("uploaded file", "being loaded")
        LOADED = "loaded", pgettext_lazy("uploaded file", "loaded")
        REFUSED = "refused", pgettext_lazy("uploaded file", "refused")
        DISCARDED = "discarded", pgettext_lazy("uploaded file", "discarded")

    # The importer's name.
    kind = models.CharField(max_length=30)
    file_name = models.CharField(max_length=255)
    size = models.BigIntegerField()
    # Paths in storage. The files hold personal data, so they are deleted once they have served.
    path = models.CharField(max_length=300, blank=True)
    rejects_path = models.CharField(max_length=300, blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.CHECKING)
    # Counts the jobs asked for. Only the latest one may record a result.
    job = models.PositiveIntegerField(default=0)
    language = models.CharField(max_length=10)
    mapping = models.JSONField(default=dict)
    chosen = models.JSONField(default=dict)
    only_good = models.BooleanField(default=False)
    # For each of the file's columns: its header, the column that it was read as, and sample cells.
    layout = models.JSONField(default=list)
    report = models.JSONField(default=dict)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    changed_at = models.DateTimeField(default=timezone.now)
    # Who uploaded it, and then whoever asked for the latest job.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        indexes = [models.Index(fields=["kind", "-id"], name="upload_latest")]

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse(f"import-{self.kind}-detail", args=[self.pk])

    @property
    def busy(self) -> bool:
        return self.state in (self.State.CHECKING, self.State.LOADING)

    @property
    def tone(self) -> str:
        tones = {"loaded": "success", "refused": "danger", "unmapped": "warning", "discarded": "neutral"}
        return tones.get(self.state, "info")


class SavedHeader(models.Model):
    """What staff said a header means, for the next file. An empty `column` leaves that header's cells out."""

    kind = models.CharField(max_length=30)
    key = models.CharField(max_length=200)
    header = models.CharField(max_length=200)
    column = models.CharField(max_length=40, blank=True)

    class Meta:
        ordering = ["key"]
        constraints = [models.UniqueConstraint(fields=["kind", "key"], name="saved_header_once")]

    def __str__(self) -> str:
        return self.header

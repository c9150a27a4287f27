from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from invoicing.models import Invoice, Run


class Rendering(models.Model):
    """A stored PDF of an invoice. A change of its standing in KSeF, or a duplicate, adds another."""

    class Kind(models.TextChoices):
        ORIGINAL = "original", _("original")
        OFFLINE = "offline", _("copy marked OFFLINE")
        KSEF = "ksef", _("copy with the KSeF number")
        DUPLICATE = "duplicate", _("duplicate")

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="renderings", db_index=False)
    kind = models.CharField(max_length=10, choices=Kind)
    # Stands for all that the copy shows beyond the frozen invoice. Empty on the original.
    mark = models.CharField(max_length=40, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["invoice", "mark"], name="rendering_once")]

    def get_absolute_url(self) -> str:
        return reverse("invoice-copy", args=[self.pk])

    @property
    def key(self) -> str:
        """Of the file in `gasbilling.common.storage`."""
        return f"invoice/{self.invoice_id}{self.mark and '-'}{self.mark}.pdf"


class PrintBatch(models.Model):
    """Invoices chosen for the printer. The choice is kept, and the files are merged from the stored PDFs."""

    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="print_batches")
    size = models.PositiveIntegerField(_("invoices"))
    duplex = models.BooleanField(default=True)
    created_at = models.DateTimeField(_("entered at"), default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return _("Print batch %(number)s") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("print-batch", args=[self.pk])


class PrintPart(models.Model):
    batch = models.ForeignKey(PrintBatch, models.CASCADE, related_name="parts")
    position = models.PositiveIntegerField()
    size = models.PositiveIntegerField()
    first_postcode = models.CharField(max_length=6)
    last_postcode = models.CharField(max_length=6)
    # Whether every invoice of the part has its PDF, so that the download is quick.
    ready = models.BooleanField(default=False)


class PrintItem(models.Model):
    part = models.ForeignKey(PrintPart, models.CASCADE, related_name="items")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="print_items")

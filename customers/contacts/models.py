from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Customer


class Remark(models.Model):
    """A note of a call or a visit. It may bring a file, and a day on which to follow it up."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="remarks")
    text = models.TextField(_("remark"), max_length=5000, blank=True)
    file = models.ForeignKey("common.StoredFile", models.PROTECT, null=True, editable=False, related_name="+")
    file_name = models.CharField(max_length=200, blank=True, editable=False)
    follow_up_on = models.DateField(_("follow up on"), null=True, blank=True)
    done_on = models.DateField(null=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, editable=False, related_name="+", db_index=False
    )

    class Meta:
        indexes = [models.Index(fields=["follow_up_on"], condition=Q(done_on=None), name="remark_to_follow")]

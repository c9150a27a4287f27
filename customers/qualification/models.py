from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from customers.models import Supply
from customers.qualification.arithmetic import AnnualVolume, Method
from tariffs.models import Issuer


class Qualification(models.Model):
    """One pass over the running supplies. Its proposals replace the open ones of earlier passes."""

    through = models.DateField(_("qualifying readings up to"))
    seller = models.ForeignKey(
        Issuer, models.CASCADE, null=True, blank=True, related_name="+", verbose_name=_("seller")
    )
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    total = models.PositiveIntegerField(default=0)
    checked = models.PositiveIntegerField(default=0)
    # Of those checked, the supplies whose readings give no annual volume.
    unmeasured = models.PositiveIntegerField(default=0)
    finished_at = models.DateTimeField(null=True)


class Proposal(models.Model):
    """A change of group, with the arithmetic behind it. An empty new group means that none fits."""

    class State(models.TextChoices):
        OPEN = "open", pgettext_lazy("proposal", "to decide")
        ACCEPTED = "accepted", pgettext_lazy("proposal", "accepted")
        DISMISSED = "dismissed", pgettext_lazy("proposal", "dismissed")
        OUTDATED = "outdated", pgettext_lazy("proposal", "out of date")

    qualification = models.ForeignKey(Qualification, models.CASCADE, related_name="proposals", db_index=False)
    supply = models.ForeignKey(Supply, models.CASCADE, related_name="proposals")
    method = models.CharField(max_length=20)
    opening_day = models.DateField()
    qualifying_day = models.DateField()
    measured = models.BigIntegerField()
    group = models.CharField(max_length=30)
    new_group = models.CharField(max_length=30, blank=True)
    operator_group = models.CharField(max_length=30, blank=True)
    new_operator_group = models.CharField(max_length=30, blank=True)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.OPEN, db_index=True)
    decided_at = models.DateTimeField(null=True)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        verbose_name = _("proposed change of group")
        constraints = [models.UniqueConstraint(fields=["qualification", "supply"], name="proposal_once")]

    @property
    def annual(self) -> AnnualVolume:
        return AnnualVolume(Method(self.method), self.opening_day, self.qualifying_day, self.measured)

    @property
    def new_groups(self) -> tuple[str, str]:
        """Where no group fits, the point stays in the one it has."""
        return self.new_group or self.group, self.new_operator_group or self.operator_group

    @property
    def changes_a_group(self) -> bool:
        return self.new_groups != (self.group, self.operator_group)

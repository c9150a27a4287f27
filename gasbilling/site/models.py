from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords


class SecurityPolicy(models.Model):
    """The installation's rules for logging in. There is one row."""

    require_totp = models.BooleanField(
        _("require a code from an authenticator app"),
        default=False,
        help_text=_("Users who have no app yet must set one up before they can go on working."),
    )
    history = HistoricalRecords()

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_security_policy")]

    @classmethod
    def current(cls) -> "SecurityPolicy":
        return cls.objects.first() or cls(pk=1)


class TemporaryPassword(models.Model):
    """Marks a password that an administrator chose, which its user must change before working."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")


class SellerLimit(models.Model):
    """A user with any of these sees only those sellers' records."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="seller_limits")
    issuer = models.ForeignKey("tariffs.Issuer", models.PROTECT, related_name="+")


class UserEvent(models.Model):
    """Who did what to a user's account."""

    class Kind(models.TextChoices):
        CREATED = "created", _("User added")
        EDITED = "edited", _("Name or e-mail changed")
        ROLE = "role", _("Role changed")
        DISABLED = "disabled", _("Account disabled")
        ENABLED = "enabled", _("Account enabled")
        UNLOCKED = "unlocked", _("Login lock lifted")
        PASSWORD_RESET = "password_reset", _("Password reset")
        PASSWORD_CHANGED = "password_changed", _("Password changed")
        TOTP_ON = "totp_on", _("Authenticator app set up")
        RECOVERED = "recovered", _("Recovery code used")
        SELLERS = "sellers", _("Sellers changed")
        TOTP_OFF = "totp_off", _("Authenticator app removed")

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="account_events")
    kind = models.CharField(max_length=20, choices=Kind)
    detail = models.CharField(max_length=600, blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField(auto_now_add=True)

"""The second factor: six-digit codes from an authenticator app."""

from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from gasbilling.common.errors import Refusal
from gasbilling.site.models import UserEvent

_RECOVERY_CODES = 10


def device_of(user: Any) -> TOTPDevice | None:
    return TOTPDevice.objects.filter(user=user, confirmed=True).first()


def new_recovery_codes(user: Any) -> list[str]:
    """Each lets its owner in once without the app. Earlier ones stop working."""
    StaticDevice.objects.filter(user=user).delete()
    device = StaticDevice.objects.create(user=user, name="recovery")
    return [device.token_set.create(token=StaticToken.random_token()).token for _n in range(_RECOVERY_CODES)]


def check_code(*, user: Any, code: str) -> TOTPDevice:
    """Each wrong code doubles the wait before the next try, so call it outside a transaction that a refusal undoes."""
    with transaction.atomic():
        device = TOTPDevice.objects.select_for_update().filter(user=user, confirmed=True).first()
        if device and not device.verify_is_allowed()[0]:
            raise Refusal(_("Too many wrong codes. Wait a moment and try again."))
        if device and device.verify_token(code):
            return device
        spare = StaticDevice.objects.select_for_update().filter(user=user).first()
        if device and spare and not code.isdecimal() and spare.verify_token(code.lower()):
            device.throttle_reset()
            UserEvent.objects.create(user=user, kind=UserEvent.Kind.RECOVERED, by=user)
            return device
    raise Refusal(_("This code is wrong or has already been used."))


@transaction.atomic
def enrol(*, user: Any, key: str, code: str) -> TOTPDevice:
    if device_of(user):
        raise Refusal(_("An authenticator app is already set up."))
    device = TOTPDevice.objects.create(user=user, name="app", key=key)
    if not device.verify_token(code):
        raise Refusal(_("This code is wrong or has already been used."), field="code")
    UserEvent.objects.create(user=user, kind=UserEvent.Kind.TOTP_ON, by=user)
    return device


def remove(*, user: Any, by: Any) -> None:
    StaticDevice.objects.filter(user=user).delete()
    if TOTPDevice.objects.filter(user=user).delete()[0]:
        UserEvent.objects.create(user=user, kind=UserEvent.Kind.TOTP_OFF, by=by)

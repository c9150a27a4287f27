"""Holds back a user who has given a password but has a step of logging in left."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from gasbilling.common.ui.middleware import send_to
from gasbilling.common.ui.roles import Role, needed_role
from gasbilling.site.access.totp import device_of
from gasbilling.site.models import SecurityPolicy, TemporaryPassword


def pending_step(user: Any) -> str | None:
    """The URL name of the only page that the user may open now."""
    if not user.is_verified() and device_of(user):
        return "login-code"
    if TemporaryPassword.objects.filter(user=user).exists():
        return "password-change"
    if not user.is_verified() and SecurityPolicy.current().require_totp:
        return "totp-setup"
    return None


class LoginStepsMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: Any) -> HttpResponse | None:
        if needed_role(view, request.method or "") == Role.PUBLIC:
            return None
        step = pending_step(request.user)
        if step is None or (request.resolver_match and request.resolver_match.view_name == step):
            return None
        return send_to(request, step)

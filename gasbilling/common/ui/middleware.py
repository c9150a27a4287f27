from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import translation
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRedirect

from gasbilling.common.ui.roles import Role, needed_role, role_of


def send_to(request: HttpRequest, url_name: str) -> HttpResponse:
    """Interrupts a request with a step of logging in. A fragment's request takes the whole page there."""
    if "HX-Request" in request.headers:
        return HttpResponseClientRedirect(reverse(url_name))
    return redirect_to_login(request.get_full_path(), url_name)


class LanguageMiddleware(MiddlewareMixin):
    """Polish, unless the user has chosen otherwise. Many offices run an English browser, so its wish is ignored."""

    def process_request(self, request: HttpRequest) -> None:
        chosen = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, "")
        translation.activate(chosen if chosen in dict(settings.LANGUAGES) else settings.LANGUAGE_CODE)


class RoleMiddleware(MiddlewareMixin):
    """Lets a request through only to a view that declares a role which the user has."""

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: Any) -> HttpResponse | None:
        needed = needed_role(view, request.method or "")
        if needed == Role.PUBLIC:
            return None
        if not request.user.is_authenticated:
            return send_to(request, settings.LOGIN_URL)
        if needed is None or role_of(request.user) < needed:
            raise PermissionDenied
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        # Personal data stays out of caches, and Back fetches a form with a fresh one-time token.
        add_never_cache_headers(response)
        return response

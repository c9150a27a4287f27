"""Ends a session that has been left alone.

The time of the last request travels in a signed cookie, because keeping it in the session would make every page
write to the database.
"""

import time
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

COOKIE = "last_seen"
_LOGGED_IN_AT = "logged_in_at"


def note_login(request: HttpRequest, **kwargs: Any) -> None:
    request.session[_LOGGED_IN_AT] = int(time.time())


class IdleMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        if not request.user.is_authenticated:
            return
        seen = request.get_signed_cookie(COOKIE, default="0", salt=request.session.session_key or "")
        last_seen = max(int(seen or 0), request.session.get(_LOGGED_IN_AT, 0))
        if time.time() - last_seen > settings.SESSION_IDLE_SECONDS:
            auth.logout(request)
            messages.info(request, _("You were logged out after a time without activity."))

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        # A progress bar that refreshes itself is no sign that anyone is at the desk.
        polling = request.method == "GET" and "HX-Request" in request.headers
        if request.user.is_authenticated and not polling:
            response.set_signed_cookie(
                COOKIE,
                str(int(time.time())),
                salt=request.session.session_key or "",
                secure=settings.SESSION_COOKIE_SECURE,
                httponly=True,
                samesite="Lax",
            )
        return response

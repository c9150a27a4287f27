"""Keeps a user's limit to some sellers in force for a whole request, downloads included."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext as _

from gasbilling.common import scope
from gasbilling.common.errors import Refusal
from gasbilling.common.ui.roles import Role, role_of
from gasbilling.site.models import SellerLimit, UserEvent
from tariffs.models import Issuer


class LimitMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], Any]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> Any:
        limit = scope.limit_of(request.user)
        if not limit or role_of(request.user) == Role.ADMINISTRATOR:
            return self.get_response(request)
        with scope.limited(limit):
            response = self.get_response(request)
        if response.streaming and not getattr(response, "file_to_stream", None):
            response.streaming_content = _streamed(response.streaming_content, limit)
        return response


def _streamed(chunks: Iterable[bytes], limit: scope.Limit) -> Iterator[bytes]:
    remaining = iter(chunks)
    while True:
        with scope.limited(limit):
            chunk = next(remaining, None)
        if chunk is None:
            return
        yield chunk


@transaction.atomic
def limit_user(*, user: User, sellers: Collection[Issuer], by: User | None) -> None:
    """With no sellers, the user sees all."""
    if sellers and role_of(user) == Role.ADMINISTRATOR:
        raise Refusal(_("An administrator cannot be limited."))
    SellerLimit.objects.filter(user=user).delete()
    SellerLimit.objects.bulk_create(SellerLimit(user=user, issuer=each) for each in sellers)
    UserEvent.objects.create(user=user, kind=UserEvent.Kind.SELLERS, detail=", ".join(map(str, sellers))[:600], by=by)

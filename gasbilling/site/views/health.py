import logging

from django.conf import settings
from django.contrib.auth.models import Group
from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.http import require_safe

from gasbilling.common.ui.roles import Role, requires
from gasbilling.site.operations.status import status

logger = logging.getLogger(__name__)


@requires(Role.PUBLIC)
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    """For a load balancer or a monitor: 200 when the database and any Redis answer, else 503."""
    parts = {"database": _database_answers()} | ({"redis": _redis_answers()} if settings.REDIS_URL else {})
    report: dict[str, object] = {name: "ok" if up else "down" for name, up in parts.items()}
    if all(parts.values()):
        report |= status(timezone.now())._asdict()
    return JsonResponse(report, status=200 if all(parts.values()) else 503)


def _database_answers() -> bool:
    try:
        return Group.objects.exists()
    except DatabaseError as error:
        logger.error("The database does not answer: %s", error)
        return False


def _redis_answers() -> bool:
    import redis

    try:
        with redis.Redis.from_url(settings.REDIS_URL, socket_timeout=2, socket_connect_timeout=2) as client:
            return bool(client.ping())
    except redis.RedisError as error:
        logger.error("Redis does not answer: %s", error)
        return False

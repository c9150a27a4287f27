from django_tasks_rq import RQBackend


class RedisBackend(RQBackend):
    """RQ knows one priority: the highest goes to the front of the queue. Its backend does so, but does not say it."""

    supports_priority = True

"""Keeps calls under KSeF's published limits, whose breaches lengthen the block. The count is in the database."""

import math
import time
from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from invoicing.ksef.errors import Paced
from invoicing.ksef.models import Call

# Calls a second, a minute and an hour: `x-rate-limits` in the description of API 2.9.
LIMITS = {
    "open_batch": (10, 20, 60),
    "open_online": (10, 30, 120),
    "send": (10, 30, 180),
    "close": (10, 30, 120),
    "status": (10, 120, 1200),
    "results": (10, 20, 200),
    "receipt": (10, 120, 1200),
    "sessions": (5, 10, 60),
    "invoice": (8, 16, 64),
    "search": (8, 16, 20),
    "collective": (20, 120, 240),
}
# A little longer than KSeF's, since its clock starts when the request arrives.
_WINDOWS = (timedelta(seconds=1.1), timedelta(seconds=61), timedelta(seconds=3610))


def take_call(seller_id: int, kind: str) -> None:
    """Waits out a second's limit, and raises `Paced` at a longer one."""
    now, own = timezone.now(), Call.objects.filter(sender=seller_id, kind=kind)
    own.filter(at__lt=now - _WINDOWS[-1]).delete()
    latest = list(own.order_by("-at").values_list("at", flat=True))
    waits = [
        latest[most - 1] + span - now for most, span in zip(LIMITS[kind], _WINDOWS, strict=True) if len(latest) >= most
    ]
    wait = max([timedelta(0), *waits])
    if wait > _WINDOWS[0]:
        raise Paced(_("Pausing, to keep within KSeF's limit on requests."), retry_after=math.ceil(wait.total_seconds()))
    if wait:
        time.sleep(wait.total_seconds())
    Call.objects.create(sender_id=seller_id, kind=kind, at=timezone.now())

from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Max, Sum

from gasbilling.common.money import ZERO
from invoicing.models import Run

# A chunk takes about a second, so this much silence means that nobody is working.
_SILENCE = timedelta(seconds=45)


class Progress(NamedTuple):
    chunks: int
    chunks_done: int
    invoices: int
    held: int
    net: Decimal
    vat: Decimal
    interrupted: bool

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat

    @property
    def percent(self) -> int:
        return 100 * self.chunks_done // self.chunks if self.chunks else 100


def progress(run: Run, *, now: datetime) -> Progress:
    sums = run.chunks.aggregate(
        all=Count("pk"),
        done=Count("done_at"),
        invoice_sum=Sum("invoices", default=0),
        held_sum=Sum("held", default=0),
        net_sum=Sum("net", default=ZERO),
        vat_sum=Sum("vat", default=ZERO),
        latest=Max("done_at"),
    )
    heard_at = max(run.status_at, sums.pop("latest") or run.status_at)
    working = run.status in (Run.Status.PREVIEWING, Run.Status.ISSUING)
    interrupted = working and (bool(run.error) or now - heard_at > _SILENCE)
    return Progress._make([*sums.values(), interrupted])

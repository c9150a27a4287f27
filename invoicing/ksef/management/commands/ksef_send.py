import time
from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from gasbilling.common import commands
from gasbilling.common.errors import Refusal
from invoicing.ksef.exchange import exchange
from invoicing.ksef.models import PENDING, Connection, Environment
from invoicing.ksef.selectors import pending_counts
from invoicing.ksef.tasks import next_pause


class Command(commands.Command):
    help = "Sends queued invoices to KSeF and collects numbers and receipts. Safe to run from cron beside the workers."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--seller", metavar="CODE", help="only this seller")
        parser.add_argument("--wait", type=int, default=0, metavar="SECONDS", help="keep on for at most this long")

    def handle(self, *, seller: str | None, wait: int, **options: Any) -> None:
        connections = Connection.objects.exclude(environment=Environment.OFF).select_related("seller").order_by("pk")
        if seller and not (connections := connections.filter(seller__code=seller)):
            raise Refusal(_("No seller with the code %(code)s has KSeF switched on.") % {"code": seller})
        end = time.monotonic() + wait
        while True:
            outcomes = {each: exchange(seller_id=each.pk, today=timezone.localdate()) for each in connections}
            pause = min((p.total_seconds() for each in connections if (p := next_pause(each.pk))), default=None)
            if pause is None or time.monotonic() + pause > end:
                break
            time.sleep(pause)
        counts = pending_counts()
        for connection in connections:
            left = " ".join(f"{state}={counts.get(connection.pk, {}).get(state, 0)}" for state in PENDING)
            self.stdout.write(f"{connection.seller.code}: {left}")
        if errors := [f"{each.seller.code}: {outcome.error}" for each, outcome in outcomes.items() if outcome.error]:
            raise Refusal("\n".join(errors))

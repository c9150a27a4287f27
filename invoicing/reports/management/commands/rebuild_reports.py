from typing import Any

from gasbilling.common import commands
from invoicing.reports import receivables, scope
from invoicing.reports.models import DayEnd, Piece


class Command(commands.Command):
    help = "Works out the stored sums of the sales reports, and the receivables of past days, again."

    def handle(self, **options: Any) -> None:
        Piece.objects.all().delete()
        DayEnd.objects.all().delete()
        while scope.keep_next_piece():
            pass
        for end in receivables.outdated_day_ends():
            receivables.keep_day_end(end)

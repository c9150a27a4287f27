from typing import Any

from gasbilling.common import commands
from invoicing.reports import tasks
from invoicing.reports.models import MonthEnd, Piece


class Command(commands.Command):
    help = "Works out the stored sums of the sales reports, and the receivables of month ends, again."

    def handle(self, **options: Any) -> None:
        Piece.objects.all().delete()
        MonthEnd.objects.all().delete()
        while tasks.scope.keep_next_piece() or tasks.receivables.keep_next_month_end():
            pass

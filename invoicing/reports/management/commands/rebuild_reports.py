from typing import Any

from gasbilling.common import commands
from invoicing.reports import tasks
from invoicing.reports.models import Piece


class Command(commands.Command):
    help = "Works out the stored sums of the sales reports again."

    def handle(self, **options: Any) -> None:
        Piece.objects.all().delete()
        while tasks.scope.keep_next_piece():
            pass

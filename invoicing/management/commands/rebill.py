from argparse import ArgumentParser
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from customers.models import Contract
from gasbilling.common import commands
from invoicing.corrections.review import review_contracts
from invoicing.corrections.services import rebill
from invoicing.drafting import holds
from invoicing.models import Invoice
from invoicing.runs.services import start_review
from invoicing.runs.working import finish_run


class Command(commands.Command):
    help = "Issues the corrections that changed data calls for."

    def add_arguments(self, parser: ArgumentParser) -> None:
        scope = parser.add_mutually_exclusive_group(required=True)
        scope.add_argument("--contract", metavar="NUMBER")
        scope.add_argument("--all", action="store_true", help="every contract")
        parser.add_argument("--reason", required=True, help="printed on each correction")
        parser.add_argument("--since", type=commands.iso_date, help="only periods that end on this day or later")

    def handle(self, *, contract: str | None, reason: str, since: date | None, **options: Any) -> None:
        today = timezone.localdate()
        if contract is None:
            run = finish_run(start_review(reason=reason, since=since, today=today, user=None, preview=False).pk)
            for hold in run.holds.select_related("contract"):
                self.stdout.write(f"held\t{hold.contract}\t{hold.code}\t{holds.describe(holds.problem_of(hold))}")
            for finding in run.findings.exclude(beyond_limit=0).select_related("invoice"):
                self.stdout.write(f"beyond the limit\t{finding.invoice}\tnet {finding.beyond_limit}")
            self._list(run.invoices.order_by("pk").iterator())
            return
        found = Contract.objects.filter(number=contract).first()
        if found is None:
            raise CommandError(f"There is no contract {contract!r}.")
        corrections = rebill(contract=found, reason=reason, since=since, today=today, user=None)
        for left in review_contracts([found.pk], today=today, since=since)[0].beyond_limit:
            self.stdout.write(f"beyond the limit\t{left.standing.invoice}\tnet {left.net}")
        self._list(corrections)

    def _list(self, corrections: Iterable[Invoice]) -> None:
        count = 0
        for correction in corrections:
            count += 1
            self.stdout.write(f"{correction.number}\tnet {correction.net}\tgross {correction.gross}")
        self.stdout.write(f"Corrections issued: {count}.")

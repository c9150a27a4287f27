from argparse import ArgumentParser
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils import timezone

from gasbilling.common import commands
from gasbilling.common.money import ZERO
from invoicing.drafting import holds
from invoicing.models import Run
from invoicing.periodic.billing import Accepted, check_estimate_date, preview_contracts
from invoicing.rating.problems import Problem
from invoicing.runs.selectors import progress
from invoicing.runs.services import contract_chunks, start_run
from invoicing.runs.working import finish_run, work


class Command(commands.Command):
    help = "Issues invoices dated today, and lists the contracts that are held."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--through", required=True, type=commands.iso_date, help="the last day of readings to bill")
        parser.add_argument("--dry-run", action="store_true", help="show the totals and holds, and store nothing")
        parser.add_argument("--accept-warnings", action="store_true", help="let every warning through")
        parser.add_argument("--estimate", action="store_true", help="estimate the readings that are missing")

    def handle(self, *, through: date, dry_run: bool, accept_warnings: bool, estimate: bool, **options: Any) -> None:
        (self._dry_run if dry_run else self._issue)(through, estimate=estimate, accept_warnings=accept_warnings)

    def _dry_run(self, through: date, *, estimate: bool, accept_warnings: bool) -> None:
        check_estimate_date(through=through, estimate=estimate, today=timezone.localdate())
        invoices, held, net, vat = 0, 0, ZERO, ZERO
        for ids in contract_chunks(Run()):
            billed = preview_contracts(ids, through=through, estimate=estimate, accepted=Accepted(accept_warnings))
            for contract, obstacles in billed.held:
                for obstacle in obstacles:
                    self._list_hold(contract.number, obstacle.problem, is_error=obstacle.is_error)
            invoices, held = invoices + len(billed.drafts), held + len(billed.held)
            net, vat = net + billed.net, vat + billed.vat
        self._sum_up("Would issue", invoices, held, net, vat)

    def _issue(self, through: date, *, estimate: bool, accept_warnings: bool) -> None:
        asked: dict[str, Any] = {"through": through, "estimate": estimate, "accept_warnings": accept_warnings}
        unfinished = Run.objects.filter(**asked, kind=Run.Kind.BILLING, status=Run.Status.ISSUING, created_by=None)
        for interrupted in unfinished.order_by("pk"):
            self.report(f"Resuming run {interrupted.pk}.")
            self._report_run(finish_run(interrupted.pk), list_holds=False)
        run = start_run(**asked, today=timezone.localdate(), user=None, preview=False)
        self.report(f"Starting run {run.pk}.")
        chunks = run.chunks.count()
        for done, _chunk in enumerate(work(run.pk), 1):
            if done % 20 == 0:
                self.report(f"{100 * done // chunks}%")
        self._report_run(run, list_holds=True)

    def _report_run(self, run: Run, *, list_holds: bool) -> None:
        for hold in run.holds.select_related("contract").order_by("contract_id", "pk").iterator() if list_holds else ():
            self._list_hold(hold.contract.number, holds.problem_of(hold), is_error=hold.is_error)
        done = progress(run, now=timezone.now())
        self._sum_up("Issued", done.invoices, done.held, done.net, done.vat)

    def _list_hold(self, contract: str, problem: Problem, *, is_error: bool) -> None:
        severity = "error" if is_error else "warning"
        self.stdout.write(f"held\t{contract}\t{severity}\t{problem.code}\t{holds.describe(problem)}")

    def _sum_up(self, verb: str, invoices: int, held: int, net: Decimal, vat: Decimal) -> None:
        self.stdout.write(
            f"{verb} {invoices} invoices: net {net}, VAT {vat}, gross {net + vat}. Contracts held: {held}."
        )

"""Works through a run's chunks. Any number of processes may do so at once, and any may die at any moment.

A chunk's documents and its tick are one transaction, so each chunk happens exactly once.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from django.db import Error, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common.money import ZERO
from invoicing.corrections.review import Review, review_contracts
from invoicing.corrections.services import carry_out
from invoicing.documents.issue_dates import last_issue_date
from invoicing.drafting.holds import problem_of
from invoicing.drafting.preparing import Obstacle
from invoicing.models import Finding, Hold, OpenDays, Run, RunChunk
from invoicing.periodic.billing import Accepted, Billed, bill_contracts, preview_contracts
from invoicing.runs.preview import list_drafts
from invoicing.runs.services import contracts_of, move

Clock = Callable[[], date]
_NEXT_STATUS: dict[str, Run.Status] = {
    Run.Status.PREVIEWING: Run.Status.PREVIEWED,
    Run.Status.ISSUING: Run.Status.DONE,
}
# SQLite's waiting writers poll, at worst every 100 ms. A pause this long lets each of them in.
_PAUSE_SECONDS = 0.11
_SECONDS_BETWEEN_PAUSES = 0.7


def work(run_id: int, *, clock: Clock = timezone.localdate) -> Iterator[RunChunk]:
    """Yields each chunk that this process finishes. A failure is noted on the run, which can be resumed."""
    Run.objects.filter(pk=run_id).exclude(error="").update(error="")
    paused_at = time.monotonic()
    try:
        while chunk := _do_next_chunk(run_id, clock):
            yield chunk
            if connection.vendor == "sqlite" and time.monotonic() - paused_at > _SECONDS_BETWEEN_PAUSES:
                time.sleep(_PAUSE_SECONDS)
                paused_at = time.monotonic()
        _finish(run_id)
    except Exception as failure:
        # On a full disk even this note cannot be written; the first failure is the one to report.
        with suppress(Error):
            Run.objects.filter(pk=run_id).update(error=str(failure) or type(failure).__name__)
        raise


def finish_run(run_id: int, *, clock: Clock = timezone.localdate) -> Run:
    for _chunk in work(run_id, clock=clock):
        pass
    return Run.objects.get(pk=run_id)


def _pending(run_id: int) -> QuerySet[RunChunk]:
    return RunChunk.objects.filter(run=run_id, done_at=None).order_by("pk")


def _claim(run_id: int) -> RunChunk | None:
    # With nothing free, wait for the chunks that others hold: one of them may die before it commits.
    return _pending(run_id).select_for_update(skip_locked=True).first() or _pending(run_id).select_for_update().first()


def _do_next_chunk(run_id: int, clock: Clock) -> RunChunk | None:
    run = Run.objects.get(pk=run_id)
    if run.status == Run.Status.PREVIEWING:
        return _preview_next_chunk(run, clock())
    if run.status != Run.Status.ISSUING:
        return None
    with transaction.atomic():
        if chunk := _claim(run_id):
            _tick_off(run, chunk, *_process(run, chunk, clock(), issuing=True))
        return chunk


def _preview_next_chunk(run: Run, today: date) -> RunChunk | None:
    """A preview only reads, so it takes the write lock just to store its results."""
    chunk = _pending(run.pk).first()
    # The chunk is fetched before the check, so that a chunk planned for issuing is never ticked off by a preview.
    if chunk and Run.objects.filter(pk=run.pk, status=Run.Status.PREVIEWING).exists():
        results = _process(run, chunk, today, issuing=False)
        with transaction.atomic():
            if _pending(run.pk).select_for_update().filter(pk=chunk.pk).exists():
                _tick_off(run, chunk, *results)
    return chunk


def _process(run: Run, chunk: RunChunk, today: date, *, issuing: bool) -> tuple[Billed, list[Finding]]:
    ids = list(
        contracts_of(run).filter(pk__range=(chunk.first_contract, chunk.last_contract)).values_list("pk", flat=True)
    )
    if run.kind == Run.Kind.REBILL:
        return _review(run, ids, today, issuing=issuing)
    ids = sorted(
        set(ids) - set(run.previewed.filter(contract__in=ids, left_out=True).values_list("contract", flat=True))
    )
    let_through = run.holds.filter(contract__in=ids, accepted_by__isnull=False)
    accepted = Accepted(run.accept_warnings, [(hold.contract_id, problem_of(hold)) for hold in let_through])
    if not issuing:
        return preview_contracts(ids, through=run.through, estimate=run.estimate, accepted=accepted), []
    billed = bill_contracts(
        ids,
        through=run.through,
        # Should a later document slip in meanwhile, the rest follow it, since numbers go in order of date.
        today=max(run.issue_date, last_issue_date(run.seller_id, today)) if run.issue_date else today,
        user=run.created_by,
        estimate=run.estimate,
        accepted=accepted,
        run_id=run.pk,
    )
    return billed, []


def _review(run: Run, ids: list[int], today: date, *, issuing: bool) -> tuple[Billed, list[Finding]]:
    if issuing:
        lock_contracts(ids)
    reviews = review_contracts(ids, today=today, since=run.since)
    billed = Billed(
        drafts=[replace(draft, reason=run.reason) for review in reviews for draft in review.drafts],
        held=[(review.contract, review.errors) for review in reviews if review.errors],
    )
    if issuing:
        billed.invoices = carry_out(reviews, reason=run.reason, today=today, user=run.created_by, run_id=run.pk)
    return billed, [finding for review in reviews for finding in _findings(run, review)]


def _findings(run: Run, review: Review) -> list[Finding]:
    findings: dict[int, Finding] = {}

    def about(invoice_id: int) -> Finding:
        blank = Finding(
            run=run, contract=review.contract, invoice_id=invoice_id, net=ZERO, gross=ZERO, beyond_limit=ZERO
        )
        return findings.setdefault(invoice_id, blank)

    for draft in review.drafts:
        if draft.corrects:
            finding = about(draft.corrects.invoice.pk)
            finding.net, finding.gross = draft.net, draft.gross
    for uncorrected in review.unrecorded:
        about(uncorrected.standing.invoice.pk).beyond_limit += uncorrected.net
    return list(findings.values())


def _holds(run: Run, held: Sequence[tuple[Contract, list[Obstacle]]]) -> Iterator[Hold]:
    for contract, obstacles in held:
        for supply_id, (code, facts), is_error in obstacles:
            yield Hold(run=run, contract=contract, supply_id=supply_id, code=code, facts=facts, is_error=is_error)


def _tick_off(run: Run, chunk: RunChunk, billed: Billed, findings: list[Finding]) -> None:
    in_chunk = {"contract__gte": chunk.first_contract, "contract__lte": chunk.last_contract}
    run.holds.filter(**in_chunk, accepted_by=None).delete()
    run.findings.filter(**in_chunk).delete()
    if run.kind == Run.Kind.BILLING:
        run.previewed.filter(**in_chunk, left_out=False).delete()
        if run.status == Run.Status.PREVIEWING:
            list_drafts(run, billed.drafts)
        OpenDays.objects.filter(
            contract__in=[each.contract_id for each in billed.invoices], needs_reading=False
        ).delete()
    Hold.objects.bulk_create(_holds(run, billed.held))
    Finding.objects.bulk_create(findings)
    chunk.invoices, chunk.held, chunk.net, chunk.vat = len(billed.drafts), len(billed.held), billed.net, billed.vat
    chunk.done_at = timezone.now()
    chunk.save()


@transaction.atomic
def _finish(run_id: int) -> None:
    run = Run.objects.select_for_update(no_key=True).get(pk=run_id)
    if run.status in _NEXT_STATUS and not _pending(run_id).exists():
        move(run=run, to=_NEXT_STATUS[run.status])

"""Renders many invoices on all the machine's cores. The helper processes never touch the database."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from itertools import chain, islice
from multiprocessing import get_context

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from gasbilling.common.batches import batches
from gasbilling.common.db_bulk import in_chunks
from invoicing.models import Invoice
from invoicing.printing import copies
from invoicing.printing.helper import start_helper
from invoicing.printing.invoice import Copy, render_invoices

_JOB_SIZE = 24
# A helper takes a second or two to start, which a few jobs do not repay.
_FEWEST_JOBS_FOR_HELPERS = 3
_REPORT_EVERY = 40 * _JOB_SIZE


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_helpers(jobs: Iterable[list[Copy]], processes: int) -> Iterator[tuple[list[Copy], list[bytes]]]:
    waiting: deque[tuple[list[Copy], Future[list[bytes]]]] = deque()
    with ProcessPoolExecutor(processes, get_context("spawn"), start_helper) as pool:
        for job in jobs:
            waiting.append((job, pool.submit(render_invoices, job)))
            if len(waiting) > 2 * processes:
                oldest, result = waiting.popleft()
                yield oldest, result.result()
        yield from ((job, result.result()) for job, result in waiting)


def render_missing(
    invoices: QuerySet[Invoice] | None = None,
    *,
    limit: int | None = None,
    processes: int | None = None,
    report: Callable[[str], None] = lambda message: None,
) -> int:
    """Renders and stores up to `limit` missing PDFs, by default of all invoices, and returns how many."""
    chunks = in_chunks(Invoice.objects.all() if invoices is None else invoices, 10 * _JOB_SIZE)
    jobs = batches(islice(chain.from_iterable(copies.plan(chunk)[1] for chunk in chunks), limit), _JOB_SIZE)
    first = list(islice(jobs, _FEWEST_JOBS_FOR_HELPERS))
    processes = processes or (_cores() if len(first) == _FEWEST_JOBS_FOR_HELPERS else 1)
    every = chain(first, jobs)
    done = _in_helpers(every, processes) if processes > 1 else ((job, render_invoices(job)) for job in every)
    count = 0
    for job, pdfs in done:
        copies.keep(job, pdfs)
        count += len(job)
        if count % _REPORT_EVERY == 0:
            report(_("PDFs rendered: %(count)s.") % {"count": count})
    return count


def export_files(*, report: Callable[[str], None]) -> Iterator[tuple[str, bytes]]:
    """The name and content of every invoice's PDF."""
    render_missing(report=report)
    for invoices in in_chunks(Invoice.objects.all(), 200):
        for invoice, pdf in zip(invoices, copies.invoice_pdfs(invoices), strict=True):
            yield f"{invoice.number}.pdf", pdf

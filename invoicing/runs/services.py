"""Starting a run and moving it between its states. `runs.working` does the work."""

from collections.abc import Iterator
from datetime import date

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.models import Contract
from gasbilling.common.errors import Refusal
from invoicing.corrections.services import clean_reason
from invoicing.documents.issue_dates import check_issue_date
from invoicing.models import Hold, Run, RunChunk
from invoicing.periodic.billing import check_estimate_date
from tariffs.models import Issuer

# A review reads every invoice of each contract, so its chunks are this many times smaller.
_REVIEW_COST = 10


class WrongState(Refusal):
    pass


def contracts_of(run: Run) -> QuerySet[Contract]:
    contracts = Contract.objects.order_by("pk")
    if run.seller_id:
        contracts = contracts.filter(seller=run.seller_id)
    return contracts.filter(pk=run.contract_id) if run.contract_id else contracts


def contract_chunks(run: Run) -> Iterator[list[int]]:
    size = max(1, settings.RUN_CHUNK_SIZE // (1 if run.kind == Run.Kind.BILLING else _REVIEW_COST))
    ids = contracts_of(run).values_list("pk", flat=True)
    chunk = list(ids[:size])
    while chunk:
        yield chunk
        chunk = list(ids.filter(pk__gt=chunk[-1])[:size])


def _plan(run: Run) -> None:
    run.chunks.all().delete()
    RunChunk.objects.bulk_create(
        RunChunk(run=run, first_contract=ids[0], last_contract=ids[-1]) for ids in contract_chunks(run)
    )


def _start(*, preview: bool, user: User | None, **fields: object) -> Run:
    run = Run.objects.create(status=Run.Status.PREVIEWING if preview else Run.Status.ISSUING, created_by=user, **fields)
    _plan(run)
    return run


@transaction.atomic
def start_run(
    *,
    through: date,
    today: date,
    user: User | None,
    seller: Issuer | None = None,
    contract: Contract | None = None,
    estimate: bool = False,
    accept_warnings: bool = False,
    preview: bool = True,
) -> Run:
    check_estimate_date(through=through, estimate=estimate, today=today)
    options = {"seller": seller, "contract": contract, "estimate": estimate, "accept_warnings": accept_warnings}
    return _start(preview=preview, user=user, through=through, **options)


@transaction.atomic
def start_review(
    *,
    reason: str,
    today: date,
    user: User | None,
    since: date | None = None,
    seller: Issuer | None = None,
    preview: bool = True,
) -> Run:
    options = {"reason": clean_reason(reason), "since": since, "seller": seller}
    return _start(preview=preview, user=user, kind=Run.Kind.REBILL, through=today, **options)


@transaction.atomic
def move(*, run: Run, to: Run.Status) -> Run:
    """To ISSUING or PREVIEWING it goes over all the contracts afresh; accepted warnings are kept."""
    run = Run.objects.select_for_update(no_key=True).get(pk=run.pk)
    if to not in Run.TRANSITIONS.get(Run.Status(run.status), ()):
        raise WrongState(
            _("This cannot be done now. The run's state is: %(state)s.") % {"state": run.get_status_display()}
        )
    run.status, run.status_at, run.error = to, timezone.now(), ""
    run.save()
    if to == Run.Status.DISCARDED:
        run.previewed.all().delete()
    if to in (Run.Status.PREVIEWING, Run.Status.ISSUING):
        _plan(run)
    return run


@transaction.atomic
def start_issuing(*, run: Run, issue_date: date | None, today: date) -> Run:
    if issue_date and issue_date != today:
        check_issue_date(issue_date, seller_id=run.seller_id, through=run.through, today=today)
        Run.objects.filter(pk=run.pk, status=Run.Status.PREVIEWED).update(issue_date=issue_date)
    return move(run=run, to=Run.Status.ISSUING)


@transaction.atomic
def accept_warnings(*, run: Run, holds: QuerySet[Hold], user: User) -> int:
    """Lets these warnings through when the run issues, as long as their facts stay the same."""
    if not Run.objects.select_for_update(no_key=True).filter(pk=run.pk, status=Run.Status.PREVIEWED).exists():
        raise WrongState(_("Warnings can be accepted only in a finished preview."))
    return holds.filter(run=run, is_error=False, accepted_by=None).update(accepted_by=user)

from collections.abc import Sequence
from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django_tasks import task

from customers.models import Contract
from gasbilling.common.jobs import Job, every, sweeping
from invoicing.audit import keeping, operator_checks
from invoicing.audit.examining import CHUNK
from invoicing.audit.models import OperatorPoint
from invoicing.documents.drafts import Draft
from invoicing.models import Invoice


def _refresh(contract_ids: list[int]) -> None:
    keeping.refresh(contract_ids, today=timezone.localdate())


@task(priority=50)
def audit_contracts(contract_ids: list[int]) -> None:
    _refresh(contract_ids)


def follow_issue(issued: Sequence[tuple[Draft, Invoice]]) -> None:
    """A hook of the issue. A finding that an invoice has mended goes at once, and not with the next pass."""
    listed = keeping.open_findings().filter(contract__in=[invoice.contract_id for _draft, invoice in issued])
    if ids := sorted({pk for pk in listed.values_list("contract", flat=True) if pk}):
        transaction.on_commit(lambda: audit_contracts.enqueue(ids), robust=True)


def _compare(point_ids: list[int]) -> None:
    keeping.refresh_operator(point_ids, today=timezone.localdate())


_OFTEN = every(timedelta(minutes=2), resting=15)
JOBS = [
    Job(keeping.JOB, sweeping(Contract.objects.all, _refresh, CHUNK), _OFTEN),
    Job(operator_checks.JOB, sweeping(OperatorPoint.objects.all, _compare, CHUNK), _OFTEN),
]

"""The stored findings: kept current by workers, and assigned or waived by staff."""

from collections.abc import Collection
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common.errors import Refusal
from invoicing.audit import operator_checks
from invoicing.audit.examining import examine
from invoicing.audit.models import Finding, OperatorPoint, Vouched
from invoicing.rating.problems import Code

JOB = "audit"


def open_findings() -> QuerySet[Finding]:
    return Finding.objects.filter(waived_on=None)


def refresh(contract_ids: Collection[int], *, today: date) -> None:
    """Audits a chunk of contracts. It takes the write lock only where something has changed."""
    findings, vouched = examine(contract_ids, today=today)
    stored = Finding.objects.filter(contract__in=contract_ids, lapsed=False).exclude(code__in=operator_checks.CODES)
    if not vouched and _contents(findings) == _contents(list(stored)):
        return
    with transaction.atomic():
        lock_contracts(contract_ids)
        if Contract.objects.filter(pk__in=contract_ids).count() < len(contract_ids):
            # One was deleted meanwhile.
            findings, vouched = examine(contract_ids, today=today)
        replace(stored.all(), findings, today=today)
        rows = [Vouched(supply_id=pk, digest=digest) for pk, digest in vouched.items()]
        Vouched.objects.bulk_create(rows, update_conflicts=True, unique_fields=["supply"], update_fields=["digest"])


def refresh_operator(point_ids: list[int], *, today: date) -> None:
    compared = list(operator_checks.compare(point_ids))
    findings = [finding for _point, _state, own in compared for finding in own]
    ppgs = [point.ppg for point, _state, _own in compared if point.state != OperatorPoint.State.AGREES]
    stored = Finding.objects.filter(code__in=operator_checks.CODES, lapsed=False, facts__ppg__in=ppgs)
    changed = [(point.pk, state) for point, state, _own in compared if point.state != state]
    own = [each for each in stored if int(each.facts["id"]) in point_ids]
    if changed or _contents(findings) != _contents(own):
        with transaction.atomic():
            replace(Finding.objects.filter(pk__in=[each.pk for each in own]), findings, today=today)
            for state in {state for _pk, state in changed}:
                OperatorPoint.objects.filter(pk__in=[pk for pk, new in changed if new == state]).update(state=state)


@transaction.atomic
def forget_operator_lines(*, point: OperatorPoint, line_ids: Collection[int], today: date) -> None:
    point.lines.filter(pk__in=line_ids).delete()
    refresh_operator([point.pk], today=today)


def _contents(findings: list[Finding]) -> dict[str, object]:
    return {each.key: (each.facts, each.amount) for each in findings}


def _awaits_reading(finding: Finding) -> bool:
    cause, *_facts = finding.facts.get("problem") or [""]
    return finding.code == Finding.Code.UNBILLED and cause in (Code.NO_READING, Code.NO_CLOSING)


def replace(stored: QuerySet[Finding], findings: list[Finding], *, today: date) -> None:
    """A finding that is still there keeps its date, its owner and its waiver."""
    known = {each.key: each for each in stored}
    gone = stored.filter(key__in=known.keys() - {each.key for each in findings})
    gone.filter(waived_on=None).delete()
    gone.update(lapsed=True)
    for each in findings:
        each.found_on, each.awaits_reading = today, _awaits_reading(each)
        if (old := known.get(each.key)) and (old.facts, old.amount) != (each.facts, each.amount):
            stored.filter(pk=old.pk).update(facts=each.facts, amount=each.amount, awaits_reading=each.awaits_reading)
    Finding.objects.bulk_create([each for each in findings if each.key not in known], ignore_conflicts=True)


def assign(*, finding: Finding, to: User | None) -> None:
    Finding.objects.filter(pk=finding.pk).update(assigned_to=to)


def waive(*, finding: Finding, reason: str, today: date, user: User | None) -> None:
    """It comes back if its facts or its amount change."""
    if not reason.strip():
        raise Refusal(_("Give the reason."), field="reason")
    if not open_findings().filter(pk=finding.pk).update(waived_on=today, waived_by=user, reason=reason):
        raise Refusal(_("This finding has been waived or mended in the meantime."))


def reopen(*, finding: Finding) -> None:
    if not Finding.objects.filter(pk=finding.pk, lapsed=False).update(waived_on=None, waived_by=None, reason=""):
        raise Refusal(_("This finding no longer stands."))

"""Audits contracts as of a day. Nothing here writes."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from customers.models import Contract
from gasbilling.common.db_bulk import in_chunks
from invoicing.audit import account_checks, operator_checks, supply_checks
from invoicing.audit.models import Finding, OperatorPoint, Vouched
from invoicing.corrections.review import Reviewer
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.gather import areas_of, gather

CHUNK = 250


class Examined(NamedTuple):
    findings: list[Finding]
    # New digests for `Vouched`, by supply.
    vouched: dict[int, str]


def examine(contract_ids: Collection[int], *, today: date) -> Examined:
    """Pass a chunk of contracts. Findings that staff have waived are among the results."""
    contracts = gather(contract_ids, since=date.min)
    catalog = load_catalog(areas_of(contracts))
    findings = [*supply_checks.unfounded_top_ups(catalog, contracts), *supply_checks.shared_meters(contracts)]
    for contract, supplies in contracts:
        for supply in supplies:
            findings += supply_checks.unbilled(catalog, contract, supply, today)
            findings += supply_checks.unfounded_estimates(catalog, contract, supply)
    known = dict(Vouched.objects.filter(supply__contract__in=contract_ids).values_list("supply", "digest"))
    reviews = Reviewer(catalog=catalog, today=today, vouched=known).review(contracts)
    findings += [finding for review in reviews for finding in supply_checks.differences(review)]
    findings += account_checks.changed_grounds({contract.pk: contract for contract, _supplies in contracts}, today)
    distinct = {finding.key: finding for finding in sorted(findings, key=lambda finding: finding.contract_id or 0)}
    return Examined(list(distinct.values()), {pk: each for review in reviews for pk, each in review.vouched.items()})


def audit(*, today: date) -> Iterator[Finding]:
    """Of all contracts, a chunk in memory at a time, without what staff have waived."""
    waived = Finding.objects.filter(lapsed=False, waived_on__isnull=False)
    for contracts in in_chunks(Contract.objects.only("pk"), CHUNK):
        ids = [contract.pk for contract in contracts]
        keys = set(waived.filter(contract__in=ids).values_list("key", flat=True))
        yield from (finding for finding in examine(ids, today=today).findings if finding.key not in keys)
    keys = set(waived.filter(code__in=operator_checks.CODES).values_list("key", flat=True))
    for points in in_chunks(OperatorPoint.objects.only("pk"), CHUNK):
        for _point, _state, findings in operator_checks.compare([point.pk for point in points]):
            yield from (finding for finding in findings if finding.key not in keys)

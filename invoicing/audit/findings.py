"""Making a finding, putting it in words, and pointing at its remedy."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common import formatting
from invoicing.audit.models import Finding
from invoicing.drafting import holds
from invoicing.drafting.basis import digest
from invoicing.rating import problems

Code = Finding.Code
# The message, the remedy's label, its URL name, and the fact that it takes.
_WORDING: dict[str, tuple[Any, Any, str, str]] = {
    Code.UNBILLED: (
        _("Point %(ppg)s is not billed from %(first)s to %(last)s."),
        _("Issue an invoice"),
        "contract-bill",
        "contract",
    ),
    Code.INVOICE_DIFFERS: (
        _("%(number)s, for %(first)s to %(last)s, no longer agrees with the facts."),
        _("Review corrections"),
        "invoicing:rebill",
        "contract",
    ),
    Code.BEYOND_LIMIT: (
        _("What the tariff's limit leaves uncorrected from %(first)s to %(last)s is not on record."),
        _("Review corrections"),
        "invoicing:rebill",
        "contract",
    ),
    Code.CANNOT_CHECK: (
        _("A billed period cannot be rated again."),
        _("Review corrections"),
        "invoicing:rebill",
        "contract",
    ),
    Code.UNFOUNDED_ESTIMATE: (
        _("Point %(ppg)s: the estimate of %(last)s counts gas in a suspension, or hours × capacity."),
        _("Enter an estimate"),
        "invoicing:estimate",
        "supply",
    ),
    Code.UNFOUNDED_TOP_UP: (
        _("%(number)s is a top-up of %(first)s, when the point was not supplied in a prepaid group."),
        _("Reverse the invoice"),
        "top-up-undo",
        "id",
    ),
    Code.BILLED_TWICE: (
        _("The meter of point %(ppg)s is billed from %(first)s to %(last)s on contract %(other)s too."),
        _("Review corrections"),
        "invoicing:rebill",
        "contract",
    ),
    Code.BILLED_TO_NOBODY: (
        _("%(volume)s m³ passed the meter of point %(ppg)s from %(first)s to %(last)s, between two occupants."),
        _("Mend the start of supply"),
        "supply-mend",
        "supply",
    ),
    Code.INTEREST_DIFFERS: (
        _("The debts or payments behind the interest note %(number)s have changed."),
        _("Correct the interest notes"),
        "interest-correct",
        "contract",
    ),
    Code.OPERATOR_UNBILLED: (
        _("The operator charges for point %(ppg)s from %(first)s to %(last)s, when we bill nobody for distribution."),
        _("See the operator's rows"),
        "operator-point",
        "id",
    ),
    Code.OPERATOR_DIFFERS: (
        _("Point %(ppg)s, %(first)s to %(last)s. The operator's figures, and ours: %(details)s."),
        _("See the operator's rows"),
        "operator-point",
        "id",
    ),
    Code.CREDIT_UNFOUNDED: (
        _("The debt that the entry of %(first)s relieved has since been lowered or paid."),
        _("Reverse the entry"),
        "account-entry",
        "id",
    ),
}


def found(
    code: Code,
    contract: Contract,
    *,
    supply_id: int | None = None,
    amount: Decimal | None = None,
    problem: problems.Problem | None = None,
    same_while: object = None,
    **facts: object,
) -> Finding:
    """Unsaved. It stays the same finding while its facts and amount do, or else while `same_while` does."""
    stored: dict[str, Any] = {name: str(value) for name, value in facts.items()}
    key = digest(str(code), contract.pk, supply_id, same_while or (stored, str(amount), problem))
    if problem:
        stored["problem"] = [str(problem.code), problem.facts]
    return Finding(
        seller_id=contract.seller_id,
        contract=contract,
        supply_id=supply_id,
        code=code,
        key=key,
        facts=stored,
        amount=amount,
    )


def _problem(finding: Finding) -> problems.Problem | None:
    code, facts = finding.facts.get("problem", ("", {}))
    return problems.Problem(problems.Code(code), facts) if code else None


def describe(finding: Finding) -> str:
    days = {
        name: formatting.day(date.fromisoformat(finding.facts[name])) for name in {"first", "last"} & {*finding.facts}
    }
    message = str(_WORDING[finding.code][0]) % (finding.facts | days)
    problem = _problem(finding)
    return f"{message} {holds.describe(problem)}" if problem else message


def remedy(finding: Finding) -> holds.Remedy:
    if (problem := _problem(finding)) and finding.contract_id:
        return holds.remedy(problem, contract_id=finding.contract_id, supply_id=finding.supply_id)
    _message, label, url_name, takes = _WORDING[finding.code]
    ids = {"contract": finding.contract_id, "supply": finding.supply_id, "id": finding.facts.get("id")}
    return holds.Remedy(label, reverse(url_name, args=[ids[takes]]))

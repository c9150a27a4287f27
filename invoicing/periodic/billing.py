"""Bills a chunk of contracts, or shows what billing them would do."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.metering.recording import record_readings
from customers.models import Contract
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.money import ZERO
from invoicing.corrections.services import rebill
from invoicing.documents.drafts import Draft
from invoicing.documents.issuing import issue
from invoicing.documents.numbering import lock_sellers
from invoicing.drafting import holds
from invoicing.drafting.preparing import Obstacle, Prepared, prepare
from invoicing.models import Invoice
from invoicing.rating.problems import Code, Problem, problem

_SETTLED_ESTIMATE = "Rozliczenie odczytu szacunkowego odczytem rzeczywistym"


@dataclass(frozen=True)
class Accepted:
    """The warnings that staff let through: all, or those with exactly these facts, by contract."""

    everything: bool = False
    warnings: Collection[tuple[int, Problem]] = ()

    def blocking(self, prepared: Prepared) -> list[Obstacle]:
        return [
            obstacle
            for obstacle in prepared.obstacles
            if obstacle.is_error or not (self.everything or (prepared.contract.pk, obstacle.problem) in self.warnings)
        ]


@dataclass
class Billed:
    drafts: list[Draft] = field(default_factory=list)
    held: list[tuple[Contract, list[Obstacle]]] = field(default_factory=list)
    invoices: list[Invoice] = field(default_factory=list)

    @property
    def net(self) -> Decimal:
        return sum((draft.net for draft in self.drafts), ZERO)

    @property
    def vat(self) -> Decimal:
        return sum((draft.vat for draft in self.drafts), ZERO)


def check_estimate_date(*, through: date, estimate: bool, today: date) -> None:
    if estimate and through > today:
        raise Refusal(_("Readings cannot be estimated for a day that has not come yet."), field="through")


def _sorted_out(prepared: Sequence[Prepared], accepted: Accepted) -> Billed:
    billed = Billed()
    for each in prepared:
        if blocking := accepted.blocking(each):
            billed.held.append((each.contract, blocking))
        elif each.draft:
            billed.drafts.append(each.draft)
    return billed


def preview_contracts(contract_ids: Collection[int], *, through: date, estimate: bool, accepted: Accepted) -> Billed:
    return _sorted_out(prepare(contract_ids, through=through, estimate=estimate), accepted)


@transaction.atomic
def bill_contracts(
    contract_ids: Collection[int],
    *,
    through: date,
    today: date,
    user: User | None,
    estimate: bool = False,
    accepted: Accepted = Accepted(),
    run_id: int | None = None,
) -> Billed:
    """Reading, rating and issuing share one transaction and one lock, so no invoice comes from stale facts."""
    check_estimate_date(through=through, estimate=estimate, today=today)
    lock_contracts(contract_ids)
    prepared = prepare(contract_ids, through=through, estimate=estimate)
    if overestimated := [each for each in prepared if each.lowered and not accepted.blocking(each)]:
        lock_sellers(each.contract.seller_id for each in prepared)
        settled = {each.contract.pk for each in overestimated if _settle_estimates(each, today, user)}
        again = {each.contract.pk: each for each in prepare(settled, through=through, estimate=estimate)}
        prepared = [again.get(each.contract.pk, each) for each in prepared]
    billed = _sorted_out(prepared, accepted)
    if estimates := [row for each in prepared if not accepted.blocking(each) for row in each.estimates]:
        record_readings(rows=estimates, today=today, user=user, confirmed=True)
    billed.invoices = issue(billed.drafts, today=today, user=user, run_id=run_id)
    return billed


def _settle_estimates(prepared: Prepared, today: date, user: User | None) -> bool:
    """Lowers the estimates and corrects their invoices, or else holds the contract and changes nothing."""
    since = min(row.day for row in prepared.lowered)
    try:
        with transaction.atomic():
            reason = _SETTLED_ESTIMATE
            record_readings(
                rows=prepared.lowered, today=today, user=user, replacing=True, reason=reason, confirmed=True
            )
            rebill(contract=prepared.contract, reason=reason, today=today, user=user, since=since, limited=False)
    except Refusal as refusal:
        prepared.obstacles.append(Obstacle(None, problem(Code.NOT_CORRECTED, cause=refusal), True))
        return False
    return True


@transaction.atomic
def bill_contract(
    *,
    contract: Contract,
    through: date,
    today: date,
    user: User | None,
    estimate: bool = False,
    confirmed: bool = False,
) -> Invoice:
    """One contract's invoice, such as the final one. What would hold it in a run is raised instead."""
    billed = bill_contracts(
        [contract.pk], through=through, today=today, user=user, estimate=estimate, accepted=Accepted(confirmed)
    )
    for _contract, obstacles in billed.held:
        if errors := [holds.describe(obstacle.problem) for obstacle in obstacles if obstacle.is_error]:
            raise Refusal(" ".join(errors))
        raise NeedsConfirmation(*(holds.describe(obstacle.problem) for obstacle in obstacles))
    if not billed.invoices:
        raise Refusal(_("There is no new reading to bill on this contract."))
    return billed.invoices[0]

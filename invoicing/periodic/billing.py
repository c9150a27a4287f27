"""Bills a chunk of contracts, or shows what billing them would do."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.metering.recording import record_readings
from customers.models import Contract
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.money import ZERO
from invoicing.corrections.review import Review, review_estimates
from invoicing.corrections.services import carry_out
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
    # Of the estimated invoices that are settled first.
    corrections: list[Draft] = field(default_factory=list)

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
    prepared = prepare(contract_ids, through=through, estimate=estimate)
    settlements = _settlements(prepared, accepted, timezone.localdate())
    billed = _sorted_out(prepared, accepted)
    billed.corrections = [draft for review in settlements for draft in review.drafts]
    return billed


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
    if settlements := _settlements(prepared, accepted, today):
        lock_sellers(each.contract.seller_id for each in prepared)
        carry_out(settlements, reason=_SETTLED_ESTIMATE, today=today, user=user, run_id=run_id)
        again = prepare([review.contract.pk for review in settlements], through=through, estimate=estimate)
        for each in (each for each in again if each.settling):
            _hold(each, _("It still differs from the readings."))
        by_contract = {each.contract.pk: each for each in again}
        prepared = [by_contract.get(each.contract.pk, each) for each in prepared]
    billed = _sorted_out(prepared, accepted)
    billed.corrections = [draft for review in settlements for draft in review.drafts]
    if estimates := [row for each in prepared if not accepted.blocking(each) for row in each.estimates]:
        record_readings(rows=estimates, today=today, user=user, confirmed=True)
    billed.invoices = issue(billed.drafts, today=today, user=user, run_id=run_id)
    return billed


def _settlements(prepared: Sequence[Prepared], accepted: Accepted, today: date) -> list[Review]:
    """The corrections of disproved estimates. Where they would carry any other change, the contract is held."""
    waiting = {each.contract.pk: each for each in prepared if each.settling and not accepted.blocking(each)}
    settling = {pk: days for each in waiting.values() for pk, days in each.settling.items()}
    sound = []
    for review in review_estimates(waiting, settling, today=today) if waiting else ():
        if review.errors:
            _hold(waiting[review.contract.pk], holds.describe(review.errors[0].problem))
        elif review.has_other_causes:
            _hold(waiting[review.contract.pk], _("Other facts of its period have changed too."))
        else:
            # What the limit leaves is for staff to see and record, not for a run.
            sound.append(replace(review, beyond_limit=[], waivers=[]))
    return sound


def _hold(prepared: Prepared, cause: str) -> None:
    prepared.obstacles.append(Obstacle(None, problem(Code.NOT_CORRECTED, cause=cause), True))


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

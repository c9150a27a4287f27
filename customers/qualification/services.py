"""Starting the yearly qualification, and deciding its proposals."""

from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import groupby

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django_tasks import task
from simple_history.utils import bulk_create_with_history, bulk_update_with_history

from customers.billed import last_billed_days
from customers.changes import doubtful_change
from customers.locks import lock_contracts
from customers.models import Contract, Supply, SupplyTerms
from customers.qualification.models import Proposal, Qualification
from customers.qualification.proposing import Proposer
from customers.selectors import running_on, terms_on
from customers.services.terms import values_of
from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import DAY
from tariffs.models import Issuer

State = Proposal.State


def _with_terms(supplies: QuerySet[Supply]) -> QuerySet[Supply]:
    return supplies.select_related("contract", "point").prefetch_related("terms")


def _supplies_of(qualification: Qualification) -> QuerySet[Supply]:
    running = Supply.objects.filter(running_on(qualification.through + DAY), supply_from__lte=qualification.through)
    return running.filter(contract__seller=qualification.seller_id) if qualification.seller_id else running


@transaction.atomic
def start_qualification(*, through: date, seller: Issuer | None, today: date, user: User | None) -> Qualification:
    """The proposals are worked out in the background, after the commit."""
    if through > today:
        raise Refusal(_("A reading cannot be dated in the future."), field="through")
    qualification = Qualification(through=through, seller=seller, created_by=user)
    qualification.total = _supplies_of(qualification).count()
    qualification.save()
    undecided = Proposal.objects.filter(state=State.OPEN)
    (undecided.filter(supply__contract__seller=seller) if seller else undecided).delete()
    transaction.on_commit(partial(qualify_in_background.enqueue, qualification.pk))
    return qualification


@task()
def qualify_in_background(qualification_id: int) -> None:
    qualify(Qualification.objects.get(pk=qualification_id))


def qualify(qualification: Qualification) -> None:
    """Safe to repeat. A later pass over the same supplies stops this one."""
    if qualification.finished_at:
        return
    progress = Qualification.objects.filter(pk=qualification.pk)
    later = Qualification.objects.filter(pk__gt=qualification.pk)
    overtaking = later.filter(seller=None) | later.filter(seller=qualification.seller_id)
    proposer, checked = Proposer(through=qualification.through), 0
    for supplies in in_chunks(_with_terms(_supplies_of(qualification))):
        proposals, checked = proposer.propose(supplies), checked + len(supplies)
        for proposal in proposals:
            proposal.qualification = qualification
        with transaction.atomic():
            if overtaking.exists():
                break
            Proposal.objects.bulk_create(proposals, ignore_conflicts=True)
            progress.update(checked=checked, unmeasured=proposer.unmeasured)
    progress.update(finished_at=timezone.now())


def dismiss(*, proposals: QuerySet[Proposal], user: User | None) -> int:
    return _decide(proposals.filter(state=State.OPEN), State.DISMISSED, user)


def _decide(proposals: QuerySet[Proposal], state: str, user: User | None) -> int:
    return proposals.update(state=state, decided_at=timezone.now(), decided_by=user)


@dataclass
class Accepted:
    changed: int = 0
    # Proposals that the readings or terms no longer bear out.
    outdated: int = 0
    to_correct: list[Contract] = field(default_factory=list)


def accept(*, proposals: QuerySet[Proposal], user: User | None, confirmed: bool = False) -> Accepted:
    """Changes the groups from the month after each qualifying reading. Those that no group fits stay open."""
    result = Accepted()
    with doubtful_change(confirmed=confirmed) as warnings:
        undecided = proposals.filter(state=State.OPEN).select_related("qualification", "supply")
        for chunk in in_chunks(undecided):
            lock_contracts(proposal.supply.contract_id for proposal in chunk)
            for through, same_pass in groupby(chunk, key=lambda proposal: proposal.qualification.through):
                _accept([each for each in same_pass if each.changes_a_group], through, user, result)
        if result.to_correct:
            warnings.append(
                _("Contracts already billed past the start of the new group, which will need a correction: %(count)s.")
                % {"count": len(result.to_correct)}
            )
    return result


def _accept(proposals: list[Proposal], through: date, user: User | None, result: Accepted) -> None:
    supplies = list(_with_terms(Supply.objects.filter(pk__in=[proposal.supply_id for proposal in proposals])))
    afresh = {each.supply_id: each for each in Proposer(through=through).propose(supplies)}
    sound = {each.pk: afresh[each.supply_id] for each in proposals if _same(each, afresh.get(each.supply_id))}
    terms = [each for proposal in sound.values() for each in _regrouped(proposal)]
    mended = [each for each in terms if each.pk]
    bulk_create_with_history([each for each in terms if not each.pk], SupplyTerms, default_user=user)
    if mended:
        bulk_update_with_history(mended, SupplyTerms, ["group", "operator_group"], default_user=user)
    undecided = Proposal.objects.filter(pk__in=[proposal.pk for proposal in proposals], state=State.OPEN)
    result.changed += _decide(undecided.filter(pk__in=sound), State.ACCEPTED, user)
    result.outdated += _decide(undecided, State.OUTDATED, user)
    billed = last_billed_days(proposal.supply_id for proposal in sound.values())
    late = [each for each in sound.values() if billed.get(each.supply_id, date.min) >= each.annual.applies_from]
    result.to_correct = list(dict.fromkeys([*result.to_correct, *(each.supply.contract for each in late)]))


def _same(shown: Proposal, afresh: Proposal | None) -> bool:
    return afresh is not None and (shown.annual, shown.new_groups) == (afresh.annual, afresh.new_groups)


def _regrouped(proposal: Proposal) -> list[SupplyTerms]:
    """The terms from the first day of the new group on, in that group."""
    supply, day = proposal.supply, proposal.annual.applies_from
    terms = [each for each in supply.terms.all() if each.valid_from >= day]
    in_force = terms_on(supply, day)
    if in_force and in_force.valid_from < day:
        terms.append(SupplyTerms(supply=supply, valid_from=day, **values_of(in_force)))
    for each in terms:
        each.group, each.operator_group = proposal.new_groups
    return terms

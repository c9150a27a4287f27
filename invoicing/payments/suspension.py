"""Which points may lawfully be suspended for debt (Energy Law art. 6b and 6c), and what stops the others."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef, Subquery, TextChoices
from django.utils.translation import gettext_lazy as _

from customers.models import Supply, SupplyTerms, Suspension
from gasbilling.common.batches import batches
from gasbilling.common.money import ZERO
from gasbilling.common.periods import DAY
from invoicing.ledger.models import OpenItem
from invoicing.ledger.open_items import is_overdue
from invoicing.ledger.selectors import settlements
from invoicing.ledger.settlement import Debt
from invoicing.models import Note
from invoicing.payments.arrears import overdue_debts
from invoicing.payments.collection import stopped
from invoicing.payments.letters import justifies_suspension, live_supplies, with_open_complaint
from invoicing.payments.models import Claim
from invoicing.rating.deadlines import last_day_of_grace, last_day_of_notice
from tariffs.models import Tariff, TariffGroup


class Standing(TextChoices):
    ALLOWED = "allowed", _("may be suspended")
    COMPLAINT = "complaint", _("blocked by an open complaint")
    STOPPED = "stopped", _("blocked by a plan or a stop on collection")
    NO_RECEIPT = "no_receipt", _("may be suspended once receipt is confirmed")
    TOO_EARLY = "too_early", _("the terms have not run out")


@dataclass(frozen=True)
class Case:
    supply: Supply
    notice: Note
    received_on: date | None
    overdue: Decimal
    # The first day on which both the delay and the notice's term have run in full.
    earliest: date
    standing: Standing


def cases(*, today: date, contract_ids: Collection[int] | None = None) -> list[Case]:
    """Supplied points with a debt that a notice named and that is still unpaid."""
    if contract_ids is None:
        noticed = OpenItem.objects.filter(is_overdue(today), entry__claims__note__kind=Note.Kind.NOTICE)
        contract_ids = set(noticed.values_list("contract", flat=True))
    groups = TariffGroup.objects.filter(tariff__status=Tariff.Status.ACTIVE, tariff__valid_from__lte=today)
    rows = groups.order_by("tariff__valid_from").values_list("tariff__issuer", "code", "tariff__suspension_overdue")
    rules = {(seller_id, code): rule for seller_id, code, rule in rows}
    found = [case for batch in batches(contract_ids, 500) for case in _cases(batch, rules, today)]
    return sorted(found, key=lambda case: (Standing.values.index(case.standing), case.earliest, case.supply.pk))


def _cases(contract_ids: list[int], rules: dict[tuple[int, str], str], today: date) -> Iterator[Case]:
    notices: dict[int, list[Note]] = defaultdict(list)
    claims = Claim.objects.filter(note__contract__in=contract_ids, note__kind=Note.Kind.NOTICE)
    for claim in claims.select_related("note__receipt").defer("note__content"):
        notices[claim.debt_id].append(claim.note)
    accounts, complaining = settlements(contract_ids, on=today), with_open_complaint(contract_ids)
    spared = stopped(contract_ids, today)
    terms = SupplyTerms.objects.filter(supply=OuterRef("pk"), valid_from__lte=today).order_by("-valid_from")
    running = ~Exists(Suspension.objects.filter(supply=OuterRef("pk"), resumed_on=None))
    supplies = live_supplies(contract_ids, today).filter(running).select_related("contract__customer")
    for supply in supplies.annotate(group=Subquery(terms.values("group")[:1])):
        debts = overdue_debts(accounts[supply.contract_id], today)
        rule = rules.get((supply.contract.seller_id, supply.group))
        grounds = [
            (_earliest(debt, notice, rule), notice)
            for debt in filter(justifies_suspension, debts)
            for notice in notices[debt.entry.pk]
        ]
        if grounds:
            # A notice known to have arrived comes before any that may not have.
            earliest, notice = min(grounds, key=lambda each: (not _received_on(each[1]), each[0]))
            standing = _standing(supply.contract_id in complaining, notice, earliest, today)
            standing = Standing.STOPPED if supply.contract_id in spared else standing
            overdue = sum((debt.remaining for debt in debts), ZERO)
            yield Case(supply, notice, _received_on(notice), overdue, earliest, standing)


def _received_on(notice: Note) -> date | None:
    return notice.receipt.received_on if hasattr(notice, "receipt") else None


def _earliest(debt: Debt, notice: Note, rule: str | None) -> date:
    # Where the point has no tariff, the longer of the two terms is the safe one.
    terms = [rule == Tariff.Overdue.MONTH] if rule else [False, True]
    grace_ends = max(last_day_of_grace(debt.due_date, by_month=by_month) for by_month in terms)
    return max(grace_ends, last_day_of_notice(_received_on(notice) or notice.issue_date)) + DAY


def _standing(has_complaint: bool, notice: Note, earliest: date, today: date) -> Standing:
    if has_complaint:
        return Standing.COMPLAINT
    if today < earliest:
        return Standing.TOO_EARLY
    return Standing.ALLOWED if _received_on(notice) else Standing.NO_RECEIPT

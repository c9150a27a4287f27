"""Interest is due only on what was finally owed, so a note can lose its ground after it is issued."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import DAY, Period
from invoicing.documents.notes import cancel_note
from invoicing.ledger import services as ledger
from invoicing.ledger.models import Entry, Link
from invoicing.ledger.selectors import settlements
from invoicing.models import Note
from invoicing.payments.interest import UnknownRate
from invoicing.payments.interest_notes import InterestDue, RateTable, charge, items_of
from invoicing.payments.models import Claim

_REASON = "zmiana należności lub wpłat, od których naliczono odsetki"


class WrongNote(NamedTuple):
    note: Note
    # The same days, as the account now stands.
    right: InterestDue

    @property
    def difference(self) -> Decimal:
        return self.right.total - self.note.amount


def _days_charged(claims: list[Claim]) -> Iterator[tuple[Claim, Period]]:
    """The claims of one contract's standing notes. Each began after the claim that stood when it was issued."""
    for claim in (claim for claim in claims if not hasattr(claim.note, "cancelled_by")):
        ends = [
            other.interest_through
            for other in claims
            if other.debt_id == claim.debt_id and other.note_id < claim.note_id and other.interest_through
            if not hasattr(other.note, "cancelled_by") or other.note.cancelled_by.pk > claim.note_id
        ]
        assert claim.interest_through
        yield claim, Period(claim.interest_from or (max(ends) + DAY if ends else date.min), claim.interest_through)


def wrong_notes(contract_ids: Collection[int], *, today: date) -> list[WrongNote]:
    """Pass a chunk of contracts."""
    claims: dict[int, list[Claim]] = defaultdict(list)
    rows = Claim.objects.filter(note__contract__in=contract_ids, note__kind=Note.Kind.INTEREST)
    for claim in rows.select_related("note__cancelled_by").order_by("pk"):
        claims[claim.note.contract_id].append(claim)
    if not claims:
        return []
    rates, contracts = RateTable(), Contract.objects.select_related("customer", "seller").in_bulk(claims)
    found: dict[int, WrongNote] = {}
    for contract_id, account in settlements(claims, on=today).items():
        debts = {debt.entry.pk: debt for debt in account.debts}
        for claim, days in _days_charged(claims[contract_id]):
            right = found.setdefault(
                claim.note_id, WrongNote(claim.note, InterestDue(contracts[contract_id], []))
            ).right
            try:
                right.items += items_of(debts[claim.debt_id], days, rates.of(right)) if claim.debt_id in debts else []
            except UnknownRate as unknown:
                right.problem = str(unknown)
    return [each for each in found.values() if each.difference or each.right.problem]


@transaction.atomic
def correct_interest(*, contract: Contract, today: date, user: User | None) -> list[Note]:
    """Cancels each wrong note, and charges what is left of it on a new one, which takes over its payments."""
    lock_contracts([contract.pk])
    wrong = wrong_notes([contract.pk], today=today)
    if not wrong:
        raise Refusal(_("The interest notes agree with the account. There is nothing to correct."))
    issued = []
    for note, right in wrong:
        if right.problem:
            raise UnknownRate(right.problem)
        issued.append(cancel_note(note=note, reason=_REASON, today=today, user=user))
        if right.total:
            issued += charge([right], today=today, user=user, remark=f"Nota zastępuje anulowaną notę {note.number}.")
            new, old = (Entry.objects.get(document=each.number) for each in (issued[-1], note))
            ledger.link(Link.Kind.REPLACES, [(new, old)])
    return issued

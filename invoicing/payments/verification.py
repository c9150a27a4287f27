"""For `verify`: statements add up, each booked payment is on accounts in full, and stored interest is right."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from django.db.models import Exists, OuterRef, Subquery, Sum
from django.utils.translation import gettext as _

from customers.models import Customer, Supply
from gasbilling.common import formatting
from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.money import ZERO
from gasbilling.common.verification import Check
from invoicing.payments.interest_owed import posted_since, work_out
from invoicing.payments.models import BankStatement, InterestOwed, InterestRate, Transfer
from invoicing.payments.selectors import standing_allocations


def statements() -> Iterator[str]:
    for statement in BankStatement.objects.annotate(stored=Sum("transfers__amount")).iterator():
        if (statement.stored or ZERO) + statement.repeated_sum != statement.credits - statement.debits:
            yield _("The transfers of statement %(statement)s do not add up to its turnover.") % {
                "statement": statement
            }


def bookings() -> Iterator[str]:
    standing = standing_allocations().filter(transfer=OuterRef("pk")).values("transfer")
    posted = Subquery(standing.annotate(total=Sum("entry__amount")).values("total"))
    settled = Transfer.objects.filter(amount__gt=0).exclude(state=Transfer.State.QUEUED).annotate(posted=posted)
    for pk, state, amount, returned, total in settled.values_list(
        "pk", "state", "amount", "returned", "posted"
    ).iterator():
        expected, found = amount - returned if state == Transfer.State.BOOKED else ZERO, 0 - (total or ZERO)
        if found != expected:
            yield _("Transfer %(transfer)s has %(found)s on accounts instead of %(expected)s.") % {
                "transfer": Transfer.objects.get(pk=pk),
                "found": formatting.zloty(found),
                "expected": formatting.zloty(expected),
            }


def stored_interest() -> Iterator[str]:
    """A row whose account, customer, supply or rates have changed since only waits for the workers' next pass."""
    since = {"history_date__gte": OuterRef("worked_at")}
    edits = (
        Customer.history.filter(id=OuterRef("contract__customer"), **since),
        Supply.history.filter(contract=OuterRef("contract"), **since),
        InterestRate.history.filter(**since),
    )
    standing = InterestOwed.objects.filter(~posted_since(), *(~Exists(edit) for edit in edits))
    for chunk in in_chunks(standing.select_related("contract")):
        for moment, same in groupby(chunk, attrgetter("worked_at")):
            rows = {each.pk: each for each in same}
            right = {pk: (each.on_paid, each.on_all) for pk, each in work_out(rows, moment).items()}
            wrong = [pk for pk, each in rows.items() if right.get(pk) != (each.on_paid, each.on_all)]
            # A second look, since a payment may have come meanwhile.
            for each in standing.filter(pk__in=wrong, worked_at=moment):
                message = _("The stored debts of contract %(number)s differ from its account. Run rebuild_debts.")
                yield message % {"number": each.contract.number}


CHECKS: list[Check] = [statements, bookings, stored_interest]

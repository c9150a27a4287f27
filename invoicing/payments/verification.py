"""For `verify`: statements add up, and each booked payment is on accounts in full."""

from collections.abc import Iterator

from django.db.models import OuterRef, Subquery, Sum
from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.money import ZERO
from gasbilling.common.verification import Check
from invoicing.payments.models import BankStatement, Transfer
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


CHECKS: list[Check] = [statements, bookings]

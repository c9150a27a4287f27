"""For `verify`: the journal balances, its receivables are the ledger's, and its VAT is JPK's."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Sum
from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.money import ZERO
from gasbilling.common.verification import Check
from invoicing.closing import booking, journal
from invoicing.closing.models import Month
from invoicing.ledger.models import Entry
from invoicing.models import BadDebtRelief
from invoicing.reports.jpk.writer import vat_due
from tariffs.models import Issuer


def _months(seller: Issuer) -> list[date]:
    found = set(Entry.objects.filter(contract__seller=seller).dates("day", "month"))
    found |= set(Month.objects.filter(seller=seller).values_list("first_day", flat=True))
    found |= set(BadDebtRelief.objects.filter(seller=seller).values_list("month", flat=True))
    return sorted((found | {booking.open_from(seller.pk)}) - {date.min})


def _differs(where: str, what: str, shown: Decimal, expected: Decimal) -> Iterator[str]:
    if shown != expected:
        facts = {
            "where": where,
            "what": what,
            "shown": formatting.amount(shown),
            "expected": formatting.amount(expected),
        }
        yield _("Journal of %(where)s, %(what)s: %(shown)s, where %(expected)s is expected.") % facts


def journals() -> Iterator[str]:
    for seller in Issuer.objects.all():
        receivables = ZERO
        for month in _months(seller):
            sums: dict[str, Decimal] = defaultdict(Decimal)
            for posting in journal.postings(seller.pk, month):
                sums[posting.purpose] += posting.amount
            where = f"{seller}, {formatting.month(month)}"
            yield from _differs(where, _("Balance"), sum(sums.values(), ZERO), ZERO)
            yield from _differs(where, "VAT", -sums["vat"], vat_due(seller.pk, month))
            receivables += sums["receivables"]
        posted = Entry.objects.filter(contract__seller=seller).aggregate(sum=Sum("amount", default=0))["sum"]
        yield from _differs(str(seller), _("Receivables"), receivables, posted)


CHECKS: list[Check] = [journals]

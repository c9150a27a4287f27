from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef, QuerySet, Sum

from customers.models import Contract
from gasbilling.common.importing.models import SavedHeader
from gasbilling.common.money import ZERO
from invoicing.ledger.models import Entry
from invoicing.payments.models import Allocation, BankStatement, Transfer
from tariffs.models import Issuer

MAPPING_KIND = "bank"


class Tally(NamedTuple):
    transfers: int = 0
    amount: Decimal = ZERO


def standing_allocations() -> QuerySet[Allocation]:
    return Allocation.objects.filter(~Exists(Entry.objects.filter(reverses=OuterRef("entry"))))


def queue() -> QuerySet[Transfer]:
    return Transfer.objects.filter(state=Transfer.State.QUEUED)


def tally(transfers: QuerySet[Transfer]) -> dict[str, Tally]:
    """How many transfers are in each state, and their sum."""
    rows = transfers.order_by().values_list("state").annotate(Count("pk"), Sum("amount"))
    return {state: Tally(count, amount) for state, count, amount in rows}


def gap_before(statement: BankStatement) -> BankStatement | None:
    """The last earlier statement, if none leads up to this one's opening balance: one in between is missing."""
    others = BankStatement.objects.filter(account=statement.account, closing__isnull=False).exclude(pk=statement.pk)
    earlier = others.filter(first_day__lte=statement.first_day)
    latest = earlier.order_by("-last_day", "-pk").first()
    if statement.opening is None or statement.repeated or not latest or latest.last_day >= statement.first_day:
        return None
    return None if earlier.filter(last_day=latest.last_day, closing=statement.opening).exists() else latest


def saved_mapping() -> dict[str, str]:
    return dict(SavedHeader.objects.filter(kind=MAPPING_KIND).values_list("key", "column"))


def sellers() -> QuerySet[Issuer]:
    return Issuer.objects.filter(Exists(Contract.objects.filter(seller=OuterRef("pk"))))

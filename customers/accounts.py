"""Contracts' individual bank accounts: brought from an earlier system, or made from the seller's prefix."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from customers.models import Contract
from gasbilling.common.errors import Refusal
from gasbilling.common.identifiers import individual_account, individual_number
from tariffs.models import Issuer

_REPORTED_END = 12


class Accounts:
    """Whose each of a seller's individual accounts is. Two holders mean that nobody can be booked to."""

    def __init__(self, seller: Issuer) -> None:
        self._prefix, self._generated = seller.account_prefix, set()
        self._stored: dict[str, list[tuple[str, int]]] = defaultdict(list)
        for pk, account, former in seller.contracts.values_list("pk", "bank_account", "former_accounts"):
            if not account:
                self._generated.add(pk)
            for each in filter(None, [account, *former.split()]):
                self._stored[each[-_REPORTED_END:]].append((each, pk))

    def holders(self, account: str) -> list[int]:
        return self.holders_by_end(account[2:])

    def holders_by_end(self, end: str) -> list[int]:
        """The end may begin inside the prefix, or lack the zeros after it."""
        end = end[-24:]
        stored = self._stored.get(end.zfill(_REPORTED_END)[-_REPORTED_END:], ())
        found = [pk for account, pk in stored if account.endswith(end)]
        shared = max(0, len(self._prefix) + len(end) - 24)
        if self._prefix and self._prefix.endswith(end[:shared]) and int(end[shared:]) in self._generated:
            found.append(int(end[shared:]))
        return found


def _printed(contracts: QuerySet[Contract]) -> QuerySet[Contract]:
    """Those whose account a customer has seen on a document."""
    return contracts.filter(Q(entries__document__isnull=False) | Q(schedules__isnull=False))


def refuse_taken(account: str, seller: Issuer, *, contract_id: int | None) -> None:
    others = Contract.objects.exclude(pk=contract_id or 0)
    made = others.filter(seller=seller, bank_account="", pk=individual_number(seller.account_prefix, account) or 0)
    holder = others.exclude(bank_account="").filter(bank_account=account).first() or _printed(made).first()
    if holder := holder or others.exclude(former_accounts="").filter(former_accounts__contains=account).first():
        message = _("Contract %(contract)s has this individual account.") % {"contract": holder}
        raise Refusal(message, field="bank_account")
    if account in seller.own_accounts:
        raise Refusal(_("This is the seller's own account. Leave the field empty."), field="bank_account")


def keep_printed(contract: Contract) -> None:
    """Before a contract's account changes: payments to the one already printed go on finding it."""
    stored = _printed(Contract.objects.filter(pk=contract.pk).exclude(bank_account=contract.bank_account)).first()
    if stored and stored.payment_account != stored.seller.bank_account:
        contract.former_accounts = f"{stored.former_accounts} {stored.payment_account}".strip()


def avoid_collisions(contracts: Sequence[Contract]) -> None:
    """After these are saved: a contract whose made-up account another has brought with it gets a free one."""
    sellers = Issuer.objects.exclude(account_prefix="").in_bulk({each.seller_id for each in contracts})
    for seller in sellers.values():
        prefix, own = seller.account_prefix, [each for each in contracts if each.seller_id == seller.pk]
        ids = {individual_number(prefix, each.bank_account) if each.bank_account else each.pk for each in own}
        made = {individual_account(prefix, pk): pk for pk in ids if pk and pk < 2**62}
        taken = Contract.objects.exclude(bank_account="").filter(bank_account__in=made)
        for account in list(taken.values_list("bank_account", flat=True)):
            displaced = seller.contracts.filter(pk=made[account], bank_account="")
            displaced.update(bank_account=(free := _free_account(prefix, made[account])))
            for each in own:
                if each.pk == made[account] and not each.bank_account:
                    each.bank_account = free


def _free_account(prefix: str, contract_id: int) -> str:
    """From the top of the range, which neither our ids nor an earlier system's numbers reach."""
    number = 10 ** (24 - len(prefix)) - 1 - contract_id
    while Contract.objects.exclude(bank_account="").filter(bank_account=individual_account(prefix, number)).exists():
        number -= 1
    return individual_account(prefix, number)

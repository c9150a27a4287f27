"""Whose payment is this? By individual account, then by the title, then by the payer's account. Never by a guess."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import Count

from customers.accounts import Accounts
from customers.models import Contract
from gasbilling.common.batches import batches
from gasbilling.common.money import ZERO
from gasbilling.common.text import fold
from invoicing.documents.numbering import own_formats
from invoicing.ledger.selectors import settlements
from invoicing.payments.documents import Document, collected_numbers, find_documents, former_documents, number_prefixes
from invoicing.payments.models import Transfer
from invoicing.payments.own import is_vat_alone
from invoicing.payments.selectors import standing_allocations
from invoicing.payments.titles import Mentions, TitleReader
from tariffs.models import Issuer

Match, Doubt = Transfer.Match, Transfer.Doubt
_MOST_LEADS = 10
_AGENT = re.compile(
    r"\b(?:poczta|pocztowy|urzad|agencja|agent|kasa|bank|wplata|platnosci|rachunki|payu|paypro|przelewy24|autopay"
    r"|media|dotpay|tpay|billbird|monetia|mops|gops|osrodek)\b"
)


class Share(NamedTuple):
    """A part of a payment for one contract, and the ledger entry that it settles first."""

    contract_id: int
    amount: Decimal
    settles_id: int | None = None


@dataclass
class Verdict:
    """Either shares and what matched them, or a doubt and the contracts worth a look."""

    shares: list[Share] = field(default_factory=list)
    matched_by: str = ""
    doubt: str = ""
    leads: list[tuple[int, str]] = field(default_factory=list)


def _doubt(doubt: str, leads: Iterable[tuple[int, str]]) -> Verdict:
    first_reasons: dict[int, str] = {}
    for contract_id, reason in leads:
        first_reasons.setdefault(contract_id, reason)
    return Verdict(doubt=doubt, leads=list(first_reasons.items())[:_MOST_LEADS])


class Matcher:
    """Holds one seller's numbers, so that a statement of any length costs a few queries."""

    def __init__(self, seller: Issuer) -> None:
        self.seller = seller
        self.own_accounts = set(seller.own_accounts)

    @cached_property
    def former(self) -> dict[int, tuple[str, Document]]:
        return former_documents(self.seller.pk)

    @cached_property
    def accounts(self) -> Accounts:
        return Accounts(self.seller)

    @cached_property
    def contracts(self) -> dict[int, str]:
        return dict(Contract.objects.filter(seller=self.seller).values_list("pk", "number"))

    @cached_property
    def reader(self) -> TitleReader:
        numbers = [*self.contracts.items(), *((key, number) for key, (number, _document) in self.former.items())]
        return TitleReader(nip=self.seller.nip, prefixes=number_prefixes(), contracts=numbers, formats=own_formats())

    def by_numbers(self, transfers: Sequence[Transfer]) -> list[Verdict]:
        """The verdict on each transfer from its individual account and its title."""
        mentions = [self.reader.read(each.title, each.kept) for each in transfers]
        collected = collected_numbers(self.seller.pk, {each for found in mentions for each in found.collective_ids})
        for found in mentions:
            found.ksef_numbers += [number for each in found.collective_ids for number in collected[each] or ()]
            found.collective_ids = [each for each in found.collective_ids if collected[each] is None]
        documents = find_documents(
            numbers={number for each in mentions for number in each.documents + each.hinted_documents},
            ksef_numbers={number for each in mentions for number in each.ksef_numbers},
        )
        for found in mentions if self.former else ():
            documents |= {
                str(key): self.former[key][1] for key in [*found.contracts, *found.hinted_contracts] if key < 0
            }
            found.documents += [str(key) for key in found.contracts if key < 0]
            found.hinted_documents += [str(key) for key in found.hinted_contracts if key < 0]
            found.contracts = [key for key in found.contracts if key > 0]
        several = [each.documents + each.ksef_numbers for each in mentions]
        unpaid = _unpaid(documents[n] for numbers in several if len(numbers) > 1 for n in numbers if n in documents)
        return [self._judge(*pair, documents, unpaid) for pair in zip(transfers, mentions, strict=True)]

    def _judge(
        self, transfer: Transfer, found: Mentions, documents: dict[str, Document], unpaid: dict[int, Decimal]
    ) -> Verdict:
        numbers = found.documents + found.ksef_numbers
        named = list(dict.fromkeys(documents[number] for number in numbers if number in documents))
        if any(each.contract_id not in self.contracts for each in named):
            return _doubt(Doubt.OTHER_SELLER, [])
        leads = [(contract_id, Match.ACCOUNT) for contract_id in self._individual_accounts(transfer)]
        leads += [(each.contract_id, Match.DOCUMENT) for each in named]
        leads += [(contract_id, Match.CONTRACT) for contract_id in found.contracts]
        hints = [(documents[n].contract_id, Match.DOCUMENT) for n in found.hinted_documents if n in documents]
        hints += [(contract_id, Match.CONTRACT) for contract_id in found.hinted_contracts]
        hints = [hint for hint in hints if hint[0] in self.contracts]
        contracts = {contract_id for contract_id, _match in leads}
        if is_vat_alone(transfer):
            return _doubt(Doubt.OWN, leads + hints)
        if found.collective_ids and not contracts:
            return _doubt(Doubt.COLLECTIVE, hints)
        if len(contracts) == 1:
            return Verdict(_shares(transfer.kept, leads[0][0], named, unpaid), matched_by=leads[0][1])
        if not contracts:
            return _doubt(Doubt.UNCLEAR if hints or numbers or found.hinted_documents else Doubt.UNKNOWN, hints)
        # One transfer for several contracts is split only if it is exactly what the named documents leave to pay.
        shares = [Share(each.contract_id, unpaid.get(each.entry_id or 0, ZERO), each.entry_id) for each in named]
        if {each.contract_id for each in shares if each.amount} == contracts and _total(shares) == transfer.kept:
            return Verdict([each for each in shares if each.amount], matched_by=Match.DOCUMENT)
        return _doubt(Doubt.SEVERAL, leads + hints)

    def _individual_accounts(self, transfer: Transfer) -> list[int]:
        found = re.findall(r"(?<![0-9])[0-9]{26}(?![0-9])", self._haystack(transfer))
        holders = [holder for account in found for holder in self.accounts.holders(account)]
        if transfer.paid_into.isdecimal() and len(transfer.paid_into) < 26:
            # mBank reports only the last twelve digits.
            holders += self.accounts.holders_by_end(transfer.paid_into)
        return list(dict.fromkeys(holders))

    def _haystack(self, transfer: Transfer) -> str:
        """Where the bank may have written the account paid into. The seller's own may begin with the prefix too."""
        text = f"{transfer.paid_into} {transfer.details}"
        for account in self.own_accounts:
            text = text.replace(account, "")
        # A sub-field's number runs into the account that follows it, and a payer's account is never the payee's.
        return re.sub(r"[~^<>?][0-9]{2}", " ", text.replace(transfer.party_account or "\0", ""))

    def by_payers(self, transfers: Sequence[Transfer], verdicts: Sequence[Verdict]) -> list[Verdict]:
        """Settles the doubts that the payer's earlier payments leave no room for."""
        accounts = {each.party_account for each in transfers if len(set(each.party_account)) > 2}
        history: dict[str, dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
        for batch in batches(accounts):
            earlier = standing_allocations().filter(transfer__party_account__in=batch, transfer__seller=self.seller)
            for account, name, contract_id in earlier.values_list(
                "transfer__party_account", "transfer__party_name", "entry__contract"
            ).distinct():
                history[account][contract_id].add(_whole_name(name))
        sole = self._sole_contracts({contract_id for paid in history.values() for contract_id in paid})
        judged = [
            _with_payer(transfer, verdict, history.get(transfer.party_account, {}), sole)
            for transfer, verdict in zip(transfers, verdicts, strict=True)
        ]
        known = _expected({each.shares[0].contract_id for each in judged if each.matched_by == Match.PAYER})
        return [_unless_stranger(transfer, verdict, known) for transfer, verdict in zip(transfers, judged, strict=True)]

    def _sole_contracts(self, contract_ids: set[int]) -> set[int]:
        """Those that are their customers' only contracts with this seller."""
        sole: set[int] = set()
        for batch in batches(contract_ids):
            contracts = Contract.objects.filter(pk__in=batch, customer__contracts__seller=self.seller)
            sole.update(contracts.annotate(count=Count("pk")).filter(count=1).values_list("pk", flat=True))
        return sole


def _with_payer(transfer: Transfer, verdict: Verdict, paid: dict[int, set[str]], sole: set[int]) -> Verdict:
    if not paid:
        return verdict
    leads = [(contract_id, Match.PAYER) for contract_id in paid]
    if verdict.doubt not in (Doubt.UNKNOWN, Doubt.UNCLEAR):
        return _doubt(verdict.doubt, [*verdict.leads, *leads])
    (contract_id, names), name = next(iter(paid.items())), _whole_name(transfer.party_name)
    # A post office or a payment agent sends everybody's money from one account. Neighbours differ only in a name
    # or a house number, so nothing less than the whole field will do.
    same_payer = names == {name} and bool(name) and not _AGENT.search(name)
    hinted = {hint[0] for hint in verdict.leads} or {contract_id}
    if len(paid) == 1 and contract_id in sole and contract_id in hinted and same_payer:
        return Verdict([Share(contract_id, transfer.kept)], matched_by=Match.PAYER)
    return _doubt(Doubt.PAYER, [*verdict.leads, *leads])


def _expected(contract_ids: set[int]) -> dict[int, tuple[str, set[Decimal]]]:
    """Each contract's customer's name, and the sums that it owes, is asked for or has paid before."""
    found: dict[int, tuple[str, set[Decimal]]] = {}
    for batch in batches(contract_ids):
        settled = settlements(batch)
        for pk, name in Contract.objects.filter(pk__in=batch).values_list("pk", "customer__name"):
            owed = [debt.remaining for debt in settled[pk].open_debts] if pk in settled else []
            found[pk] = name, {*owed, sum(owed, ZERO)}
        for sums in ("entries__amount", "instalments__amount"):
            for pk, amount in Contract.objects.filter(pk__in=batch).values_list("pk", sums):
                found[pk][1].add(abs(amount or ZERO))
    return found


def _unless_stranger(transfer: Transfer, verdict: Verdict, known: dict[int, tuple[str, set[Decimal]]]) -> Verdict:
    """Somebody who pays for one relative may pay for another, so the sum must fit as well."""
    if verdict.matched_by != Match.PAYER:
        return verdict
    name, sums = known[contract_id := verdict.shares[0].contract_id]
    if transfer.kept in sums or set(_whole_name(name).split()) <= set(_whole_name(transfer.party_name).split()):
        return verdict
    return _doubt(Doubt.PAYER, [(contract_id, Match.PAYER)])


def _whole_name(name: str) -> str:
    return " ".join(sorted(re.findall("[a-z0-9]+", fold(name))))


def _total(shares: Iterable[Share]) -> Decimal:
    return sum((each.amount for each in shares), ZERO)


def _unpaid(documents: Iterable[Document]) -> dict[int, Decimal]:
    """What is left to pay of each debt of these documents' contracts, by ledger entry."""
    return {
        debt.entry.pk: debt.remaining
        for batch in batches({each.contract_id for each in documents})
        for settlement in settlements(batch).values()
        for debt in settlement.open_debts
    }


def _shares(amount: Decimal, contract_id: int, named: list[Document], unpaid: dict[int, Decimal]) -> list[Share]:
    """Named documents are paid in their order. The ledger passes what the last one does not need to the oldest debt."""
    debts = list(dict.fromkeys(each.entry_id for each in named if each.entry_id))
    shares: list[Share] = []
    for entry_id in debts[:-1]:
        shares.append(Share(contract_id, min(unpaid.get(entry_id, ZERO), amount - _total(shares)), entry_id))
    shares.append(Share(contract_id, amount - _total(shares), debts[-1] if debts else None))
    return [each for each in shares if each.amount]

"""Loading a bank file: all of its statements are booked, or none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import accumulate

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from gasbilling.common.identifiers import spaced_account
from gasbilling.common.importing.models import SavedHeader
from gasbilling.common.money import ZERO
from gasbilling.common.tabular import header_key
from invoicing.payments import booking, refunds, reversals
from invoicing.payments.formats import read_statements
from invoicing.payments.formats.archives import files_in
from invoicing.payments.formats.statement import BadStatement, Statement, tidy
from invoicing.payments.formats.table import NeedsMapping, read_bank_table
from invoicing.payments.matching import Matcher
from invoicing.payments.models import BankStatement, Transfer, WaitingTable
from invoicing.payments.own import is_own, is_side_account
from invoicing.payments.repeats import new_transfers
from invoicing.payments.selectors import MAPPING_KIND, Tally, saved_mapping, tally
from tariffs.models import Issuer, IssuerAccount

State, Doubt, Format = Transfer.State, Transfer.Doubt, BankStatement.Format
# These need have no balances. The XML among them cannot be cut short unnoticed.
_WITHOUT_BALANCES = (Format.TABLE, Format.ELIXIR, Format.CAMT_REPORT, Format.CAMT_NOTICE, Format.SANTANDER)


@dataclass
class Outcome:
    statements: list[BankStatement] = field(default_factory=list)
    repeated: int = 0
    # What was left out, and why.
    notices: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        states = tally(Transfer.objects.filter(statement__in=self.statements))
        count = {state: states.get(state, Tally()).transfers for state in State.values}
        return _(
            "Booked: %(booked)s. To be matched: %(queued)s. Already loaded: %(repeated)s. "
            "Outgoing or reversed: %(other)s."
        ) % {
            "booked": count[State.BOOKED],
            "queued": count[State.QUEUED],
            "repeated": self.repeated,
            "other": count[State.OUTGOING] + count[State.REVERSED] + count[State.DISMISSED],
        }


def import_statement(
    *,
    content: bytes,
    file_name: str,
    user: User | None,
    seller: Issuer | None = None,
    mapping: Mapping[str, str] | None = None,
) -> Outcome:
    """`mapping` and `seller` are for a table whose columns or account cannot be told from the file."""
    outcome, issuers = Outcome(), list(Issuer.objects.prefetch_related("accounts"))
    read = _read(content, saved_mapping() | dict(mapping or {}))
    statements = [statement for statement in read if not _is_left_out(statement, read, issuers, outcome)]
    sellers = [_accepted_for(statement, issuers, seller) for statement in statements]
    outcome.notices += [notice for statement in statements for notice in statement.notices]
    matchers = {each.pk: Matcher(each) for each in sellers}
    for matcher in matchers.values():
        matcher.own_accounts |= {each.account for each in read if each not in statements}
    with transaction.atomic():
        for seller_id in sorted(matchers):
            booking.lock_seller(seller_id)
        for statement, owner in zip(statements, sellers, strict=True):
            if statement.transactions:
                _book(statement, matchers[owner.pk], tidy(file_name)[-200:], user, outcome)
    return outcome


def _read(content: bytes, mapping: Mapping[str, str]) -> list[Statement]:
    files = files_in(content)
    if files is None:
        return read_statements(content) or [read_bank_table(content, mapping)]
    statements = []
    for name, inner in files:
        try:
            statements += read_statements(inner) or [read_bank_table(inner, mapping)]
        except Refusal as refusal:
            raise BadStatement(
                _("%(name)s, in the ZIP: %(cause)s") % {"name": tidy(name)[-80:], "cause": refusal}
            ) from None
    return sorted(statements, key=lambda each: min((t.booked_on for t in each.transactions), default=date.min))


def _is_left_out(statement: Statement, file: list[Statement], issuers: list[Issuer], outcome: Outcome) -> bool:
    """The statement of an own account that customers do not pay into, such as the VAT account."""
    kinds = {each.bank_account: each.kind for issuer in issuers for each in issuer.accounts.all()}
    if statement.account in kinds:
        is_side = kinds[statement.account] != IssuerAccount.Kind.CURRENT
    else:
        known = {account for issuer in issuers for account in issuer.own_accounts}
        is_side = (
            bool(statement.account) and not _owners(statement, issuers) and is_side_account(statement, file, known)
        )
    if is_side:
        message = _("The statement of account %(account)s was left out: it is the VAT account, or another own one.")
        outcome.notices.append(message % {"account": spaced_account(statement.account)})
    return is_side


def keep_for_mapping(*, content: bytes, file_name: str, now: datetime) -> WaitingTable:
    WaitingTable.objects.filter(created_at__lt=now - timedelta(days=1)).delete()
    return WaitingTable.objects.create(content=content, file_name=tidy(file_name)[-200:], created_at=now)


@transaction.atomic
def import_mapped(*, table: WaitingTable, seller: Issuer, mapping: Mapping[str, str], user: User | None) -> Outcome:
    """Loads the table and remembers its mapping for the next one."""
    content = bytes(table.content)
    outcome = import_statement(content=content, file_name=table.file_name, user=user, seller=seller, mapping=mapping)
    for header, column in mapping.items():
        meaning = {"header": header[:200], "column": column}
        SavedHeader.objects.update_or_create(kind=MAPPING_KIND, key=header_key(header)[:200], defaults=meaning)
    table.delete()
    return outcome


def _accepted_for(statement: Statement, issuers: list[Issuer], chosen: Issuer | None) -> Issuer:
    """The statement's seller. A refusal gives every reason at once."""
    reasons = []
    if foreign := sorted(statement.currencies - {"PLN"}):
        reasons.append(_("It is in %(currency)s, and only PLN can be booked.") % {"currency": ", ".join(foreign[:5])})
    if discrepancy := statement.discrepancy():
        reasons.append(_("It does not reconcile: %(discrepancy)s.") % {"discrepancy": discrepancy})
    elif statement.reconciles is None and statement.format not in _WITHOUT_BALANCES and not _is_controlled(statement):
        reasons.append(_("It lacks its opening or closing balance, or its summary, so it may be cut short."))
    owners = [chosen] if chosen and not statement.account and statement.format == Format.TABLE else []
    owners = owners or _owners(statement, issuers)
    if chosen in owners:
        owners = [chosen]
    if not statement.account and not owners and not reasons and statement.format == Format.TABLE:
        raise NeedsMapping(_("The table names no account of a seller. Say which seller it belongs to."))
    account = {"account": ", ".join(map(spaced_account, [statement.account, *statement.other_accounts[:4]]))}
    if not owners and (statement.account or not reasons):
        reasons.append(_("Account %(account)s belongs to no seller.") % account)
    elif len(owners) > 1:
        reasons.append(_("Account %(account)s belongs to several sellers. Say which is meant.") % account)
    elif owners and chosen and owners != [chosen]:
        reasons.append(_("Account %(account)s belongs to another seller.") % account)
    if reasons:
        heading = _("Statement %(number)s is refused.") if statement.number else _("The statement is refused.")
        raise BadStatement(" ".join([heading % {"number": statement.number[:40]}, *reasons]))
    return owners[0]


def _is_controlled(statement: Statement) -> bool:
    """A report without balances is whole if its control totals cover all its transactions."""
    is_report = statement.format in (Format.MT942, Format.SIMP)
    return is_report and sum(each.count for each in statement.controls) >= len(statement.transactions)


def _owners(statement: Statement, issuers: list[Issuer]) -> list[Issuer]:
    """Sellers that hold every account named: as their own, or as one of their individual accounts."""

    def holds(issuer: Issuer, account: str) -> bool:
        # A SIMP2 report is headed by the prefix itself, without check digits.
        body = account if statement.format == Format.SIMP else account[2:]
        if account in issuer.own_accounts or (issuer.account_prefix and body.startswith(issuer.account_prefix)):
            return True
        return issuer.contracts.filter(bank_account=account).exists()

    if not statement.account:
        return []
    accounts = [statement.account, *statement.other_accounts]
    owners = [issuer for issuer in issuers if all(holds(issuer, account) for account in accounts)]
    owners = [issuer for issuer in owners if issuer.bank_account == statement.account] or owners
    # A network operator may share its owner's account, but it has no contracts to pay for.
    return [issuer for issuer in owners if len(owners) == 1 or issuer.contracts.exists()] or owners


def _book(statement: Statement, matcher: Matcher, file_name: str, user: User | None, outcome: Outcome) -> None:
    days = [each.booked_on for each in statement.transactions]
    record = BankStatement(
        seller=matcher.seller,
        account=statement.account or matcher.seller.bank_account,
        format=statement.format,
        number=statement.number[:40],
        file_name=file_name,
        first_day=min(days),
        last_day=max(days),
        opening=statement.opening,
        closing=statement.closing,
        credits=statement.credits,
        debits=statement.debits,
        created_by=user,
    )
    transfers = new_transfers(record, _transfers(statement, record))
    for each in transfers:
        if is_own(each, matcher.own_accounts, matcher.seller):
            each.state, each.doubt, each.remark = State.DISMISSED, "", "Przelew między własnymi rachunkami"
    record.repeated = len(statement.transactions) - len(transfers)
    record.repeated_sum = record.credits - record.debits - sum((each.amount for each in transfers), ZERO)
    outcome.repeated += record.repeated
    same = ("seller", "format", "first_day", "last_day", "opening", "closing", "credits", "debits")
    if not transfers and BankStatement.objects.filter(**{name: getattr(record, name) for name in same}).exists():
        return
    record.save()
    outcome.statements.append(record)
    Transfer.objects.bulk_create(transfers, batch_size=2000)
    booking.book_matching(matcher, [each for each in transfers if each.doubt == Doubt.UNKNOWN], user)
    outcome.notices += refunds.close_paid([each for each in transfers if each.amount < 0], user=user)
    for reversal in transfers:
        if (
            reversal.takes_back
            and reversal.state == State.QUEUED
            and (payment := reversals.find_reversed(reversal, matcher))
        ):
            reversals.take_back(reversal=reversal, payment=payment, user=user, matched_by=Transfer.Match.REVERSAL)


def _transfers(statement: Statement, record: BankStatement) -> list[Transfer]:
    moved = accumulate(each.amount for each in statement.transactions)
    transfers, own_accounts = [], record.seller.own_accounts
    for each, so_far in zip(statement.transactions, moved, strict=True):
        doubt: str = Doubt.UNKNOWN if each.amount > 0 else ""
        if each.reversal and each.amount:
            doubt = Doubt.REVERSAL if each.amount < 0 else Doubt.RETURNED
        paid_into = each.paid_into or (statement.account if statement.format != Format.SIMP else "")
        transfers.append(
            Transfer(
                statement=record,
                seller=record.seller,
                booked_on=each.booked_on,
                value_date=each.value_date,
                amount=each.amount,
                is_reversal=each.reversal,
                title=each.title,
                party_name=each.party_name,
                party_account=each.party_account,
                paid_into="" if paid_into in own_accounts else paid_into,
                reference=each.reference,
                details=each.details,
                balance=None if statement.opening is None else statement.opening + so_far,
                state=State.QUEUED if doubt else State.OUTGOING,
                doubt=doubt,
            )
        )
    return transfers

"""Banks' own layouts: Elixir-O reports, Pekao's .exp and Santander's XML."""

import csv
import re
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from gasbilling.common.values import BadValue, parse_date
from invoicing.payments.formats.camt import parse_xml
from invoicing.payments.formats.statement import (
    BadStatement,
    Statement,
    Transaction,
    account_number,
    exact_amount,
    is_return,
    join_pieces,
    tidy,
)

ELIXIR_LINE = re.compile(r'"?[12][12][0-9]"?,"?[0-9]{8}"?,"?[0-9]+"?,')
# Types of order whose payee is the account's owner. A direct debit is ordered by its payee.
_ELIXIR_SIGNS = {"111": 1, "110": -1, "120": -1, "222": -1, "220": -1, "210": 1, "211": 1}
_FAULTS = (ValueError, KeyError, IndexError, BadValue, csv.Error)


def _each_line(text: str, delimiter: str, read: Callable[[list[str]], None]) -> None:
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        try:
            if line.strip("\x1a \t"):
                read(next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True, strict=True)))
        except _FAULTS:
            raise _unreadable(number, line) from None


def _unreadable(line: int, text: str) -> BadStatement:
    return BadStatement(_("Line %(line)s cannot be read: “%(text)s”.") % {"line": line, "text": tidy(text)[:60]})


def _signed(text: str) -> Decimal:
    text = text.replace(" ", "")
    return 0 - exact_amount(text[1:]) if text.startswith("-") else exact_amount(text.removeprefix("+"))


def read_elixir(text: str) -> list[Statement]:
    """One statement for each account of the seller's. With individual accounts the line names only those."""
    statement, accounts = Statement(format="elixir"), set()

    def read(row: list[str]) -> None:
        kind, day, grosze, _from_bank, _to_bank, sender, payee, sender_name, payee_name = row[:9]
        if not grosze.isdecimal() or len(grosze) > 15 or kind in ("110", "120", "210"):
            # The last three are orders to the bank, not reports from it.
            raise ValueError(row)
        amount, title = _ELIXIR_SIGNS[kind] * Decimal(grosze).scaleb(-2) + 0, join_pieces(row[11].split("|"), 35)
        own, party, name = (payee, sender, sender_name) if amount > 0 else (sender, payee, payee_name)
        accounts.add(account_number(own))
        statement.transactions.append(
            Transaction(
                booked_on=date.fromisoformat(day),
                value_date=date.fromisoformat(day),
                amount=amount,
                reversal=is_return(title=title),
                title=title,
                party_name=join_pieces(name.split("|"), 35),
                party_account=account_number(party),
                paid_into=account_number(own),
                reference=tidy(row[13]) if len(row) > 13 else "",
                details=tidy(" ".join(row[12:])),
            )
        )

    _each_line(text, ",", read)
    statement.account, *statement.other_accounts = sorted(accounts)
    return [statement]


def read_pekao(text: str) -> list[Statement]:
    statements: list[Statement] = []

    def read(row: list[str]) -> None:
        if row[0] == "#SALDO#":
            balances = {"opening": _signed(row[2]), "closing": _signed(row[3])}
            statements.append(Statement("pekao", account_number(row[1]), currencies={row[4].upper()}, **balances))  # type: ignore[arg-type]
        elif row[0] == "#OPERACJA#":
            amount, title, name, currency, day, party = row[1:7]
            statements[-1].currencies.add(currency.upper())
            statements[-1].transactions.append(
                Transaction(
                    booked_on=parse_date(day),
                    value_date=parse_date(day),
                    amount=_signed(amount),
                    reversal=is_return(title=title),
                    title=tidy(title),
                    party_name=tidy(name),
                    party_account=account_number(party),
                    details=tidy(" ".join(row[7:])),
                )
            )
        elif row[0] != "#DATA#":
            raise ValueError(row)

    _each_line(text, " ", read)
    if not statements:
        raise BadStatement(_("The file holds no statement."))
    return statements


def read_santander(text: str) -> list[Statement]:
    statements = [_santander(each) for each in parse_xml(text).iter("{*}statement")]
    if not statements:
        raise BadStatement(_("The file holds no statement."))
    return statements


def _santander(element: Any) -> Statement:
    statement = Statement(format="santander", account=account_number(element.findtext("{*}account/{*}iban") or ""))
    statement.currencies = {tidy(element.findtext("{*}account/{*}currency") or "PLN").upper()}
    statement.transactions = list(_santander_transactions(element))
    return statement


def _santander_transactions(element: Any) -> Iterator[Transaction]:
    for each in element.iter("{*}trn"):
        fields = {child.tag.rpartition("}")[2]: tidy(child.text or "") for child in each}
        try:
            title, party = fields.get("desc-base", ""), fields.get("desc-opt", "")
            account = re.search(r"[0-9]{2}(?: ?[0-9]{4}){6}", party)
            yield Transaction(
                booked_on=parse_date(fields["exe-date"]),
                value_date=parse_date(fields.get("creat-date") or fields["exe-date"]),
                amount=_signed(fields["value"]),
                reversal=is_return(title=title),
                title=title,
                party_name=tidy(party.replace(account[0], "")) if account else party,
                party_account=account_number(account[0]) if account else "",
                details=tidy(" ".join(fields.values())),
            )
        except _FAULTS:
            raise _unreadable(each.sourceline, " ".join(fields.values())) from None

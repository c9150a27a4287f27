"""A bank's list of transactions as CSV or a workbook, with columns found by name or mapped by staff."""

import re
from collections import Counter
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from gasbilling.common.money import ZERO
from gasbilling.common.tabular import Column, Table, cells, header_key, read_table, units
from gasbilling.common.text import fold
from gasbilling.common.values import BadValue, quoted
from invoicing.payments.formats.statement import BadStatement, Statement, Transaction, account_number, is_return, tidy

_ACCOUNT = re.compile(r"(?<![0-9])[0-9]{2}(?: ?[0-9]{4}){6}(?![0-9])")
_CURRENCY = re.compile(r"\b(?:PLN|EUR|USD|GBP|CHF|CZK|SEK|NOK|DKK|HUF|UAH)\b")
# PKO BP spreads a transfer over cells without headers, each as `Label: value`.
_LABELLED = re.compile(r"(rachunek|nazwa|adres) (?:nadawcy|odbiorcy)|(tytul)|(numer referencyjny|referencje)")
_MOST_PROBLEMS = 10
_LARGEST = 10**13


class NeedsMapping(BadStatement):
    """A table whose columns or seller somebody has to name."""


def _day(cell: str) -> date:
    return cells.day(re.sub(r"[ T][0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?$", "", cell))


def _amount(cell: str) -> Decimal:
    if _CURRENCY.search(cell.upper().replace("PLN", "")):
        raise BadValue(_("“%(value)s” is not in złoty.") % {"value": quoted(cell)})
    amount = cells.amount(f"-{cell[:-1]}" if cell.endswith("-") else cell)
    if abs(amount) >= _LARGEST:
        raise BadValue(_("“%(value)s” has too many digits.") % {"value": quoted(cell)})
    return amount + ZERO


def _account(cell: str) -> str:
    return account_number(cells.identifier(100)(cell))


def _column(name: str, label: Any, aliases: str, parse: Any = cells.line, **options: Any) -> Column:
    return Column(
        name,
        label,
        parse,
        aliases=tuple(aliases.split(", ")),
        fractional=parse is _amount,
        **(_MONEY if parse is _amount else {}) | options,
    )


_MONEY: dict[str, Any] = {"units": units.MONEY, "qualifiers": "waluta rachunku"}


COLUMNS = [
    _column("date", gettext_lazy("Date"), "data operacji, data transakcji", _day, required=True),
    _column("booked", gettext_lazy("Booking date"), "data księgowania", _day, overrides="date"),
    _column("value_date", gettext_lazy("Value date"), "data waluty", _day),
    _column("amount", gettext_lazy("Amount"), "kwota operacji, kwota transakcji", _amount),
    _column("hold", gettext_lazy("Amount on hold"), "kwota blokady, kwota blokady/zwolnienie blokady", _amount),
    _column("credit", gettext_lazy("Money in"), "uznania, uznanie, wpływy, wpływ, ma", _amount),
    _column("debit", gettext_lazy("Money out"), "obciążenia, obciążenie, wydatki, wn, winien", _amount),
    _column(
        "title", gettext_lazy("Transfer title"), "tytuł, tytułem, tytuł operacji, opis, opis transakcji, description"
    ),
    _column("payer", gettext_lazy("Payer"), "nadawca, nadawca/odbiorca, nazwa nadawcy, kontrahent, dane kontrahenta"),
    _column(
        "payer_account",
        gettext_lazy("Payer's account"),
        "rachunek nadawcy, rachunek kontrahenta, rachunek źródłowy, konto nadawcy, numer konta, nr rachunku",
        _account,
    ),
    _column("paid_into", gettext_lazy("Individual account"), "rachunek wirtualny, rachunek docelowy", _account),
    _column("account", gettext_lazy("Seller's account"), "rachunek własny, rachunek odbiorcy", _account),
    _column("currency", gettext_lazy("Currency"), "waluta operacji", repeats=True),
    _column("balance", gettext_lazy("Balance after it"), "saldo, saldo po operacji, saldo po transakcji", _amount),
    _column("reference", gettext_lazy("Bank's reference"), "numer referencyjny, nr transakcji, id transakcji"),
    _column("kind", gettext_lazy("Type of operation"), "typ operacji, typ transakcji, rodzaj operacji, opis operacji"),
]


def is_mapped(table: Table) -> bool:
    found = table.layout.positions.keys()
    return table.layout.complete and bool(found & {"amount", "credit"}) and bool(found & {"title", "paid_into", "kind"})


def read_bank_table(content: bytes, mapping: Mapping[str, str]) -> Statement:
    with read_table(content, COLUMNS, mapping=mapping) as table:
        if not is_mapped(table):
            raise NeedsMapping(
                _(
                    "This is not an MT940, camt.053 or SIMP2 file, nor a table with one column each for the date, "
                    "the amount and the title. Its header has: %(headers)s."
                )
                % {"headers": ", ".join(quoted(cell) for cell in table.header[:30] if cell)}
            )
        rows = _sound_rows(table)
        holds = sum(row["amount"] is None for row in rows)
        rows = [row for row in rows if row["amount"] is not None]
        above = " | ".join(cell for row in table.preamble for cell in row)
        money_headers = [
            table.header[at] for name, at in table.layout.positions.items() if name in ("amount", "credit")
        ]
    accounts = {row["account"] for row in rows if row["account"]} or set(map(account_number, _ACCOUNT.findall(above)))
    currencies = {row["currency"].upper() for row in rows if row["currency"]}
    currencies = currencies or set(_CURRENCY.findall(" ".join([above, *money_headers])))
    statement = Statement(
        format="table",
        account=min(accounts, default=""),
        other_accounts=sorted(accounts)[1:],
        currencies={"PLN" if fold(each) == "zl" else each for each in currencies},
    )
    if rows and _is_newest_first(rows):
        rows.reverse()
    statement.transactions = [_transaction(row) for row in rows]
    if holds:
        statement.notices.append(
            _("Holds that the bank has not booked yet were left out: %(count)s.") % {"count": holds}
        )
    # The balances count the holds, so with any of those they prove nothing.
    elif rows and all(row["balance"] is not None for row in rows):
        statement.opening, statement.closing = _balances(rows)
    return statement


def _sound_rows(table: Table) -> list[dict[str, Any]]:
    rows, problems = [], []
    for row in table.rows():
        values = row.values
        has_no_amount = all(values[name] is None for name in ("amount", "credit", "debit"))
        if has_no_amount and values["hold"] is not None:
            rows.append(values)
            continue
        if "title" not in table.layout.positions:
            values["title"] = values["kind"]
        else:
            values |= _labelled(
                row.cells[table.layout.positions["title"] :], table.header[table.layout.positions["title"] :]
            )
        if not row.problems and has_no_amount:
            if "credit" in table.layout.positions and "debit" not in table.layout.positions:
                continue
            row.problems.append(_("It has no amount."))
        if row.problems and _is_balance_line(row.cells):
            continue
        problems += [_("Row %(row)s: %(problem)s") % {"row": row.number, "problem": each} for each in row.problems]
        if len(problems) >= _MOST_PROBLEMS:
            break
        if values["amount"] is None:
            values["amount"] = (values["credit"] or ZERO) - abs(values["debit"] or ZERO)
        rows.append(values)
    if problems:
        raise BadStatement("\n".join(problems))
    return rows


def _labelled(row: list[str], header: list[str]) -> dict[str, str]:
    if any(header[1:]) or header_key(header[0]) != "opistransakcji":
        return {}
    found: dict[str, str] = {}
    for label, _colon, value in (cell.partition(":") for cell in row):
        if known := _LABELLED.match(fold(label)):
            found.setdefault(next(filter(None, known.groups())).split()[0], value.strip())
    if not found:
        return {}
    return {
        "title": found.get("tytul", ""),
        "payer": f"{found.get('nazwa', '')} {found.get('adres', '')}",
        "payer_account": account_number(found.get("rachunek", "")),
        "reference": found.get("numer", ""),
    }


def _is_balance_line(row: list[str]) -> bool:
    """Banks close the list with a line such as `#Saldo końcowe;1 200,00 PLN`."""
    return fold(next(filter(None, row), "")).lstrip("#").startswith("saldo")


def _is_newest_first(rows: list[dict[str, Any]]) -> bool:
    first, last = rows[0], rows[-1]
    if first["date"] != last["date"] or len(rows) < 2 or None in (first["balance"], rows[1]["balance"]):
        return first["date"] > last["date"]
    return first["balance"] + rows[1]["amount"] != rows[1]["balance"]


def _balances(rows: list[dict[str, Any]]) -> tuple[Decimal, Decimal]:
    """Banks shuffle the rows of a day, so the ends are the balances that no other row leads to or from."""
    after = Counter(row["balance"] for row in rows)
    before = Counter(row["balance"] - row["amount"] for row in rows)
    openings, closings = list((before - after).elements()), list((after - before).elements())
    if len(openings) == 1:
        return openings[0], closings[0]
    opening = rows[0]["balance"] - rows[0]["amount"]
    return opening, rows[-1]["balance"] if openings else opening


def _transaction(row: dict[str, Any]) -> Transaction:
    title = tidy(row["title"] or "")
    return Transaction(
        booked_on=row["date"],
        value_date=row["value_date"] or row["date"],
        amount=row["amount"],
        reversal=is_return(title=title, kind=row["kind"] or ""),
        title=title,
        party_name=tidy(row["payer"] or ""),
        party_account=row["payer_account"] or "",
        paid_into=row["paid_into"] or row["account"] or "",
        reference=tidy(row["reference"] or "").strip("' "),
        details=tidy(row["kind"] or ""),
    )

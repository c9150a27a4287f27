"""ING's SIMP2 report of payments into individual accounts."""

import csv
import re
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from invoicing.payments.formats.statement import (
    BadStatement,
    ControlTotal,
    Statement,
    Transaction,
    account_number,
    exact_amount,
    join_pieces,
    tidy,
)

_FOOTER = re.compile(r"</SIMP2>\W*il\.trn\.:\s*([0-9]{1,9})\s+wart\.trn\.:\s*([0-9]{1,13}(?:[.,][0-9]{1,2})?)", re.I)
_FIELD_WIDTH = 35


def read_simp(text: str) -> Statement:
    statement = Statement(format="simp2")
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        line = line.strip()
        if line.upper().startswith("<SIMP2>"):
            prefix, _comma, day = line[len("<SIMP2>") :].partition(",")
            statement.account, statement.number = account_number(prefix), tidy(day)
        elif footer := _FOOTER.match(line):
            statement.controls.append(ControlTotal(int(footer[1]), exact_amount(footer[2])))
        elif line.strip("\x1a"):
            try:
                _add_row(statement, next(csv.reader([line])))
            except (ValueError, KeyError, csv.Error):
                raise BadStatement(
                    _("Line %(line)s is not a transaction of a SIMP2 report: “%(text)s”.")
                    % {"line": number, "text": tidy(line)[:60]}
                ) from None
    return statement


def _add_row(statement: Statement, row: list[str]) -> None:
    paid_into, grosze, mark, currency, day, _kind, reference, _spare, party_account, *texts = row
    if len(texts) < 8 or not re.fullmatch("[0-9]{1,15}", grosze):
        raise ValueError(row)
    amount = {"C": 1, "D": -1}[mark.upper()] * Decimal(grosze).scaleb(-2) + 0
    statement.currencies.add(tidy(currency).upper())
    statement.transactions.append(
        Transaction(
            booked_on=date.fromisoformat(day),
            value_date=date.fromisoformat(day),
            amount=amount,
            # Nothing is paid out of an individual account, so a debit takes a payment back.
            reversal=amount < 0,
            title=tidy("".join(texts[4:8])),
            party_name=join_pieces(texts[:4], _FIELD_WIDTH),
            party_account=account_number(party_account),
            paid_into=account_number(paid_into),
            reference=tidy(reference),
        )
    )

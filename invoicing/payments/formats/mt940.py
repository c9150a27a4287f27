"""MT940 statements and MT942 interim reports.

The grammar of a `:61:` line is the `mt-940` library's. Its file reader is not used: it drops the spaces at which
banks wrap titles, passes over a damaged field and cannot name the line of a fault.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from mt940.tags import Statement as StatementLine

from invoicing.payments.formats.mt940_details import read_details
from invoicing.payments.formats.statement import (
    BadStatement,
    ControlTotal,
    Statement,
    Transaction,
    account_number,
    exact_amount,
    is_return,
    tidy,
)

_TAG = re.compile(r"\W{0,4}?:(20|21|25|28C?|34F|13D?|6[02][FM]?|61|64|65|86|90[CD]|NS):")
_END_OF_MESSAGE = re.compile(r"\s*-?(\}.*|[\x01\x03\x1a\s]*)|\{1:.*")
_PADDING = re.compile(r":25:[^\r\n]{0,60}?([ \t]{1,8})[\r\n]")
_LINE = StatementLine().re
_BALANCE = re.compile(r"([CD])[0-9]{6}([A-Z]{3})([0-9.,]+)")
_CONTROL = re.compile(r"([0-9]{1,9})([A-Z]{3})([0-9.,]+)")
_OPERATION = re.compile(r"[~^<>?]00[A-Z0-9]{0,4}?((?:STORNO|ZWROT|ODWO|ANUL)[^~^<>?]*)", re.IGNORECASE)
_POINT_IN_AMOUNT = re.compile(r"^([0-9 ]{6,10}R?[CD][A-Z]?[0-9]+)\.(?=[0-9]{2}[A-Z])", re.IGNORECASE)


@dataclass(slots=True)
class _Field:
    line_number: int
    tag: str
    lines: list[str]


def read_mt940(text: str) -> list[Statement]:
    statements: list[Statement] = []
    for fields in _messages(_fields(text)):
        statement = Statement(format="mt940")
        for field, details in _with_details(fields):
            try:
                _apply(statement, field, details)
            except ValueError:
                raise BadStatement(
                    _("Line %(line)s: field :%(tag)s: cannot be read: “%(text)s”.")
                    % {"line": field.line_number, "tag": field.tag, "text": tidy(field.lines[0])[:60]}
                ) from None
        if not statement.account:
            raise BadStatement(
                _("The statement that starts on line %(line)s names no account (field :25:).")
                % {"line": fields[0].line_number}
            )
        statements.append(statement)
    if not statements:
        raise BadStatement(_("The file holds no statement."))
    return statements


def _fields(text: str) -> Iterator[_Field]:
    # ING ends every line with a space, even in mid-word. Elsewhere a last space is part of the title.
    padded = _PADDING.search(text)
    field = None
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        line = line.removesuffix(padded[1]) if padded else line
        if tag := _TAG.match(line):
            if field:
                yield field
            field = _Field(number, tag[1], [line[tag.end() :]])
        elif field and not _END_OF_MESSAGE.fullmatch(line):
            field.lines.append(line)
    if field:
        yield field


def _messages(fields: Iterator[_Field]) -> Iterator[list[_Field]]:
    message: list[_Field] = []
    has_account = False
    for field in fields:
        if message and (field.tag == "20" or (field.tag == "25" and has_account)):
            yield message
            message, has_account = [], False
        message.append(field)
        has_account = has_account or field.tag == "25"
    if message:
        yield message


def _with_details(fields: list[_Field]) -> list[tuple[_Field, list[str]]]:
    """Each field with the lines of the `:86:` fields after it. ING writes two, the first with a bare code."""
    paired: list[tuple[_Field, list[str]]] = []
    for field in fields:
        if field.tag != "86":
            paired.append((field, []))
        elif paired:
            paired[-1][1].extend(field.lines)
    return paired


def _apply(statement: Statement, field: _Field, details: list[str]) -> None:
    value = field.lines[0].strip()
    match field.tag[:2]:
        case "25":
            statement.account = account_number(value)
        case "28":
            statement.number = tidy(value)
        case "34":
            statement.format = "mt942"
            statement.currencies.add(tidy(value[:3].upper()))
        case "60":
            opening = _balance(statement, value)
            statement.opening = opening if statement.opening is None else statement.opening
        case "61":
            statement.transactions.append(_transaction(field.lines, details))
            statement.closing = None
        case "62":
            statement.closing = _balance(statement, value)
        case "90":
            count, currency, amount = _groups(_CONTROL, value)
            statement.currencies.add(currency)
            statement.controls.append(ControlTotal(int(count), exact_amount(amount), 1 if field.tag == "90C" else -1))


def _groups(pattern: re.Pattern[str], value: str) -> tuple[str, ...]:
    found = pattern.fullmatch(value.upper().removesuffix("-"))
    if not found:
        raise ValueError(value)
    return found.groups()


def _balance(statement: Statement, value: str) -> Decimal:
    mark, currency, amount = _groups(_BALANCE, value)
    statement.currencies.add(currency)
    return exact_amount(amount) if mark == "C" else 0 - exact_amount(amount)


def _transaction(lines: list[str], details: list[str]) -> Transaction:
    found = _LINE.match(_POINT_IN_AMOUNT.sub(r"\1,", lines[0].strip()))
    if not found:
        raise ValueError(lines[0])
    value_date = date(2000 + int(found["year"]), int(found["month"]), int(found["day"]))
    mark, amount = found["status"].upper(), exact_amount(found["amount"])
    transaction = Transaction(
        booked_on=_booking_day(value_date, found["entry_month"], found["entry_day"]),
        value_date=value_date,
        amount=amount if mark in ("C", "RD") else 0 - amount,
        reversal=mark.startswith("R") or (found["id"] or "").upper()[1:] == "RTI",
        reference=tidy(lines[0].partition("//")[2]) or _ing_reference(lines[0][found.end("amount") :]),
        details=tidy(" ".join([lines[0][found.end("amount") :], *lines[1:], "".join(details)])),
    )
    described = read_details(details)
    kind = _OPERATION.search("".join(details))
    returned = is_return(title=described.title, kind=kind[1] if kind else "")
    return replace(transaction, **described._asdict(), reversal=transaction.reversal or returned)


def _ing_reference(rest: str) -> str:
    """ING writes its own straight after the type of operation."""
    found = re.fullmatch(r"S[0-9]{3}([0-9]{8,16})", rest.strip())
    return found[1] if found else ""


def _booking_day(value_date: date, month: str | None, day: str | None) -> date:
    """The booking day has no year: it is the one nearest the value date."""
    if not (month and day and month.isdigit() and day.isdigit()):
        return value_date
    months_apart = int(month) - value_date.month
    return date(value_date.year + (months_apart < -6) - (months_apart > 6), int(month), int(day))

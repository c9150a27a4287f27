"""ISO 20022 camt.052, .053 and .054, in any version: elements are found by their local names."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django.utils.translation import gettext as _
from lxml import etree

from invoicing.payments.formats.statement import (
    BadStatement,
    Statement,
    Transaction,
    account_number,
    exact_amount,
    join_pieces,
    tidy,
)

Element = Any
T = TypeVar("T")
# An element costs some 300 bytes of memory, and a transfer has about 30 of them.
MAX_TAGS = 4_000_000
_KINDS = {"camt052": "BkToCstmrAcctRpt/Rpt", "camt053": "BkToCstmrStmt/Stmt", "camt054": "BkToCstmrDbtCdtNtfctn/Ntfctn"}


def read_camt(text: str) -> list[Statement]:
    root = parse_xml(text)
    statements = [
        _statement(each, kind) for kind, path in _KINDS.items() for each in root.iterfind(f".//{_path(path)}")
    ]
    if not statements:
        raise BadStatement(_("This XML file is not a camt.053 statement, nor a camt.052 or camt.054 report."))
    return statements


def parse_xml(text: str) -> Element:
    if "<!DOCTYPE" in text:
        raise BadStatement(_("The XML file has a DOCTYPE declaration, which no bank statement has."))
    if text.count("<") + text.count("=") > MAX_TAGS:
        raise BadStatement(_("The XML file has too many elements. Download a shorter period."))
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        return etree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text).encode(), parser)
    except etree.XMLSyntaxError as error:
        raise BadStatement(_("Line %(line)s: the XML is damaged or cut short.") % {"line": error.lineno}) from None


def _path(path: str) -> str:
    return "/".join(f"{{*}}{step}" for step in path.split("/"))


def _text(element: Element, *paths: str) -> str:
    """The first of the paths that holds any text."""
    return next((text for path in paths if (text := tidy(element.findtext(_path(path)) or ""))), "")


def _value(convert: Callable[[str], T], element: Element, *paths: str) -> T:
    text = _text(element, *paths)
    try:
        return convert(text)
    except (ValueError, KeyError):
        raise BadStatement(
            _("Line %(line)s: element %(name)s is missing or cannot be read: “%(text)s”.")
            % {"line": element.sourceline, "name": paths[0], "text": text[:60]}
        ) from None


def _signed_amount(element: Element) -> Decimal:
    sign = _value({"CRDT": 1, "DBIT": -1}.__getitem__, element, "CdtDbtInd")
    return sign * _value(exact_amount, element, "Amt") + 0


def _day(element: Element, *names: str) -> date:
    paths = [f"{name}/{form}" for name in names for form in ("Dt", "DtTm")]
    return _value(lambda text: date.fromisoformat(text[:10]), element, *paths)


def _statement(element: Element, kind: str) -> Statement:
    statement = Statement(
        format=kind,
        account=account_number(_text(element, "Acct/Id/IBAN", "Acct/Id/Othr/Id")),
        number=_text(element, "LglSeqNb", "ElctrncSeqNb", "Id"),
    )
    balances = {_text(each, "Tp/CdOrPrtry/Cd"): each for each in element.iterfind(_path("Bal"))}
    opening, closing = balances.get("OPBD", balances.get("PRCD")), balances.get("CLBD")
    statement.opening = None if opening is None else _signed_amount(opening)
    statement.closing = None if closing is None else _signed_amount(closing)
    entries = [each for each in element.iterfind(_path("Ntry")) if _text(each, "Sts/Cd", "Sts") in ("BOOK", "")]
    for entry in entries:
        statement.transactions += _transactions(entry)
    priced = [each for each in (opening, closing, *entries) if each is not None]
    currencies = {_text(element, "Acct/Ccy"), *(tidy(each.find(_path("Amt")).get("Ccy", "")) for each in priced)}
    statement.currencies = currencies - {""}
    return statement


def _transactions(entry: Element) -> list[Transaction]:
    """A batch entry gives a transaction for each transfer in it, where their amounts add up to its own."""
    amount = _signed_amount(entry)
    transfers = entry.findall(_path("NtryDtls/TxDtls"))
    if len(transfers) < 2:
        return [_transaction(entry, transfers[0] if transfers else entry, amount)]
    paths = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt")
    if all(_text(each, *paths) for each in transfers):
        amounts = [_value(exact_amount, each, *paths).copy_sign(amount) for each in transfers]
        if sum(amounts) == amount:
            return [_transaction(entry, *pair) for pair in zip(transfers, amounts, strict=True)]
    # No one payer stands for the batch, so it is left without a title, for staff to split.
    return [
        Transaction(
            _day(entry, "BookgDt", "ValDt"), _day(entry, "ValDt", "BookgDt"), amount, _is_reversal(entry, *transfers)
        )
    ]


def _is_reversal(entry: Element, *transfers: Element) -> bool:
    is_returned = any(each.find(_path("RtrInf")) is not None for each in transfers)
    is_marked = _text(entry, "BkTxCd/Domn/Fmly/SubFmlyCd") in ("RRTN", "UPDD", "PRDD", "RCDD", "RPCR")
    return is_returned or is_marked or _text(entry, "RvslInd").lower() in ("true", "1")


def _transaction(entry: Element, transfer: Element, amount: Decimal) -> Transaction:
    reversal = _is_reversal(entry, transfer)
    # A reversal keeps the parties of the transfer that it undoes.
    party, own = ("Dbtr", "Cdtr") if (amount > 0) != reversal else ("Cdtr", "Dbtr")
    return Transaction(
        booked_on=_day(entry, "BookgDt", "ValDt"),
        value_date=_day(entry, "ValDt", "BookgDt"),
        amount=amount,
        reversal=reversal,
        title=_title(transfer) or _text(transfer, "AddtlTxInf") or _text(entry, "AddtlNtryInf"),
        party_name=_text(transfer, f"RltdPties/{party}/Nm", f"RltdPties/{party}/Pty/Nm"),
        party_account=_account(transfer, party),
        paid_into=_account(transfer, own),
        reference=_text(transfer, "Refs/AcctSvcrRef") or _text(entry, "AcctSvcrRef"),
        details=tidy(" ".join(transfer.itertext())),
    )


def _account(transfer: Element, party: str) -> str:
    return account_number(_text(transfer, f"RltdPties/{party}Acct/Id/IBAN", f"RltdPties/{party}Acct/Id/Othr/Id"))


def _title(transfer: Element) -> str:
    free = join_pieces([each.text or "" for each in transfer.iterfind(_path("RmtInf/Ustrd"))], width=35)
    paths = ("RfrdDocInf/Nb", "CdtrRefInf/Ref", "AddtlRmtInf")
    structured = [each.text or "" for path in paths for each in transfer.iterfind(_path(f"RmtInf/Strd/{path}"))]
    return tidy(" ".join([free, *structured]))

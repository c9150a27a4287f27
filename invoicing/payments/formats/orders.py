"""Transfer orders for the bank: ISO 20022 pain.001.001.03 and Elixir-O."""

import re
import textwrap
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from lxml import etree

from gasbilling.common import xml
from gasbilling.common.text import fold

_PAIN = "urn:iso:std:iso:20022:tech:xsd:pain.001.001.03"


class Holder(NamedTuple):
    name: str
    address: str
    account: str


class Order(NamedTuple):
    reference: str
    payee: Holder
    amount: Decimal
    title: str


def _path(parent: xml.Element, path: str, text: object = None) -> xml.Element:
    *steps, last = path.split("/")
    for step in steps:
        parent = xml.add(parent, step)
    return xml.add(parent, last, text)


def _party(parent: xml.Element, role: str, holder: Holder) -> None:
    party = xml.add(parent, role)
    xml.add(party, "Nm", xml.token(holder.name, 70))
    _path(party, "PstlAdr/AdrLine", xml.token(holder.address, 70))
    _path(parent, f"{role}Acct/Id/IBAN", f"PL{holder.account}")


def _bank(parent: xml.Element, role: str, holder: Holder) -> None:
    member = _path(parent, f"{role}Agt/FinInstnId/ClrSysMmbId")
    _path(member, "ClrSysId/Cd", "PLKNR")
    xml.add(member, "MmbId", holder.account[2:10])


def write_pain(orders: Sequence[Order], *, payer: Holder, message_id: str, day: date, now: datetime) -> bytes:
    root = etree.Element(f"{{{_PAIN}}}Document", nsmap={None: _PAIN})  # type: ignore[dict-item]
    body, totals = xml.add(root, "CstmrCdtTrfInitn"), {"NbOfTxs": len(orders), "CtrlSum": sum(o.amount for o in orders)}
    header = xml.add_all(xml.add(body, "GrpHdr"), MsgId=message_id, CreDtTm=xml.timestamp(now), **totals)
    _path(header, "InitgPty/Nm", xml.token(payer.name, 70))
    payment = xml.add_all(xml.add(body, "PmtInf"), PmtInfId=message_id, PmtMtd="TRF", **totals, ReqdExctnDt=day)
    _party(payment, "Dbtr", payer)
    _bank(payment, "Dbtr", payer)
    for order in orders:
        transfer = xml.add(payment, "CdtTrfTxInf")
        _path(transfer, "PmtId/EndToEndId", order.reference)
        _path(transfer, "Amt/InstdAmt", order.amount).set("Ccy", "PLN")
        _bank(transfer, "Cdtr", order.payee)
        _party(transfer, "Cdtr", order.payee)
        _path(transfer, "RmtInf/Ustrd", xml.token(order.title, 140))
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _field(text: str) -> str:
    """Four lines of 35 letters, without the format's own separators or what its code page lacks."""
    letters = (
        each if each.encode("cp1250", "ignore") else fold(each).encode("ascii", "ignore").decode() for each in text
    )
    lines = textwrap.wrap(re.sub(r'["|]', " ", xml.token("".join(letters), 1000)), 35)[:4]
    return '"' + "|".join([*lines, "", "", ""][:4]) + '"'


def write_elixir(orders: Sequence[Order], *, payer: Holder, day: date) -> bytes:
    lines = [
        f'110,{day:%Y%m%d},{int(amount * 100)},{payer.account[2:10]},0,"{payer.account}","{payee.account}",'
        f"{_field(f'{payer.name} {payer.address}')},{_field(f'{payee.name} {payee.address}')},"
        f'0,{payee.account[2:10]},{_field(title)},"","","51"\r\n'
        for _reference, payee, amount, title in orders
    ]
    return "".join(lines).encode("cp1250")

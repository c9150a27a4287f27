"""Writes small invented bank files."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

ACCOUNT = "95101000000000000000000001"
PAYER = "34102010260000000000000001"


@dataclass
class Transfer:
    amount: str
    title: str = "za gaz"
    day: date = date(2026, 12, 1)
    account: str = PAYER
    name: str = "ŻÓŁTA ŁÓDŹ"
    reference: str = ""
    paid_into: str = ""
    reversal: bool = False

    @property
    def value(self):
        return Decimal(self.amount)


def _comma(amount):
    return f"{abs(amount):.2f}".replace(".", ",")


def mt940(*transfers, account=ACCOUNT, opening="0", closing=None, currency="PLN", separator="~", encoding="utf-8"):
    def balance(tag, amount):
        return f":{tag}:{'D' if amount < 0 else 'C'}261201{currency}{_comma(amount)}"

    lines = [":20:MT940", f":25:/PL{account}", ":28C:1", balance("60F", Decimal(opening))]
    for each in transfers:
        mark = ("RD" if each.value > 0 else "RC") if each.reversal else ("C" if each.value > 0 else "D")
        reference = f"//{each.reference}" if each.reference else ""
        lines += [
            f":61:{each.day:%y%m%d%m%d}{mark}{_comma(each.value)}NTRFNONREF{reference}",
            f":86:020{separator}00150",
        ]
        lines += [f"{separator}{20 + at // 27}{each.title[at : at + 27]}" for at in range(0, len(each.title), 27)]
        lines += [f"{separator}32{each.name}", f"{separator}38{each.account}", f"{separator}63{each.paid_into}"]
    reached = Decimal(opening) + sum(each.value for each in transfers)
    lines += [balance("62F", reached if closing is None else Decimal(closing)), "-", ""]
    return "\r\n".join(lines).encode(encoding)


def camt_transfer(each):
    return (
        f'<TxDtls><Amt Ccy="PLN">{abs(each.value)}</Amt><RltdPties><Dbtr><Pty><Nm>{escape(each.name)}</Nm></Pty></Dbtr>'
        f"<DbtrAcct><Id><IBAN>PL{each.account}</IBAN></Id></DbtrAcct>"
        f"<CdtrAcct><Id><IBAN>PL{each.paid_into or ACCOUNT}</IBAN></Id></CdtrAcct></RltdPties>"
        f"<RmtInf><Ustrd>{escape(each.title)}</Ustrd></RmtInf></TxDtls>"
    )


def camt(*entries, account=ACCOUNT, status="BOOK"):
    """An entry is a transfer, or a list of them for a batch."""

    def money(amount):
        return f'<Amt Ccy="PLN">{abs(amount)}</Amt><CdtDbtInd>{"DBIT" if amount < 0 else "CRDT"}</CdtDbtInd>'

    def balance(code, amount):
        return f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{money(amount)}</Bal>"

    batches = [entry if isinstance(entry, list) else [entry] for entry in entries]
    body = "".join(
        f"<Ntry>{money(sum(each.value for each in batch))}<RvslInd>{str(batch[0].reversal).lower()}</RvslInd>"
        f"<Sts><Cd>{status}</Cd></Sts><BookgDt><Dt>{batch[0].day}</Dt></BookgDt>"
        f"<NtryDtls>{''.join(map(camt_transfer, batch))}</NtryDtls></Ntry>"
        for batch in batches
    )
    closing = sum(each.value for batch in batches for each in batch) if status == "BOOK" else 0
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.08">'
        f"<BkToCstmrStmt><Stmt><Id>1</Id><Acct><Id><IBAN>PL{account}</IBAN></Id></Acct>"
        f"{balance('OPBD', 0)}{balance('CLBD', closing)}{body}</Stmt></BkToCstmrStmt></Document>"
    ).encode()


def simp(*transfers, prefix):
    rows = [
        f'{each.paid_into},{int(each.value * 100)},C,PLN,{each.day},UZN,{each.reference},,"{each.account}",'
        f'"{each.name}","","","","{each.title}","","","",E,,{each.day}'
        for each in transfers
    ]
    footer = f'</SIMP2>"il.trn.:{len(rows)} wart.trn.:{sum(each.value for each in transfers)}"'
    return "\n".join([f"<SIMP2>{prefix.ljust(26, '0')},2026-12-01", *rows, footer]).encode()

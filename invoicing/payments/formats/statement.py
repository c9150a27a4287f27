"""What every bank format is read into."""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.money import ZERO
from gasbilling.common.text import fold

MAX_BYTES = 50 * 2**20
MAX_TEXT = 4000
_AMOUNT = re.compile(r"([0-9]{1,13})(?:[.,]([0-9]{0,2})0{0,3})?")
_RETURN = re.compile(
    r"\b(?:storno|stornowanie|reversal|(?:zwrot|odwolanie|anulowanie) (?:przelewu|polecenia zaplaty|pz|uznania))\b"
)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class BadStatement(Refusal):
    """A bank file that cannot be read or must not be booked."""


@dataclass(frozen=True, slots=True)
class Transaction:
    booked_on: date
    value_date: date
    amount: Decimal  # positive is money in
    reversal: bool = False
    title: str = ""
    party_name: str = ""
    party_account: str = ""
    # The account that the payer paid into, or as much of its end as the bank reports.
    paid_into: str = ""
    reference: str = ""
    # All that the bank wrote. Banks put the individual account in fields of their own choosing.
    details: str = ""


@dataclass(frozen=True, slots=True)
class ControlTotal:
    """A count and a sum that the file claims for its credits, its debits or, with neither, all its transactions."""

    count: int
    amount: Decimal
    sign: int = 0


@dataclass(slots=True)
class Statement:
    format: str
    account: str = ""
    # A table may name more than one.
    other_accounts: list[str] = field(default_factory=list)
    number: str = ""
    currencies: set[str] = field(default_factory=set)
    opening: Decimal | None = None
    closing: Decimal | None = None
    controls: list[ControlTotal] = field(default_factory=list)
    transactions: list[Transaction] = field(default_factory=list)
    # What was left out of it, and why.
    notices: list[str] = field(default_factory=list)

    @property
    def credits(self) -> Decimal:
        return sum((each.amount for each in self.transactions if each.amount > 0), ZERO)

    @property
    def debits(self) -> Decimal:
        return sum((-each.amount for each in self.transactions if each.amount < 0), ZERO)

    @property
    def reconciles(self) -> bool | None:
        """None where the file has no pair of balances and claims nothing false."""
        if self.discrepancy():
            return False
        return None if self.opening is None or self.closing is None else True

    def discrepancy(self) -> str:
        """How the transactions differ from the file's own balances or control totals."""
        if self.opening is not None and self.closing is not None:
            reached = self.opening + self.credits - self.debits
            if reached != self.closing:
                figures = {"opening": self.opening, "credits": self.credits, "debits": self.debits}
                figures |= {"reached": reached, "closing": self.closing}
                return _(
                    "the opening balance %(opening)s plus credits %(credits)s less debits %(debits)s is %(reached)s, "
                    "but the closing balance is %(closing)s"
                ) % {name: formatting.amount(value) for name, value in figures.items()}
        for control in self.controls:
            amounts = [abs(each.amount) for each in self.transactions if each.amount * control.sign >= 0]
            if (len(amounts), sum(amounts)) != (control.count, control.amount):
                return _(
                    "its summary gives %(claimed)s transactions for %(claimed_sum)s, but it holds %(count)s for %(sum)s"
                ) % {
                    "claimed": control.count,
                    "claimed_sum": formatting.amount(control.amount),
                    "count": len(amounts),
                    "sum": formatting.amount(sum(amounts, ZERO)),
                }
        return ""


def exact_amount(text: str) -> Decimal:
    """An unsigned amount in whole grosze, with a comma or a point."""
    found = _AMOUNT.fullmatch(text.strip())
    if not found:
        raise ValueError(text)
    return Decimal(f"{found[1]}.{(found[2] or '').ljust(2, '0')}")


def is_return(*, title: str, kind: str = "") -> bool:
    """Where a format has no mark for it, the bank's type of operation or the title's first words say so."""
    return bool(_RETURN.search(fold(kind)) or _RETURN.match(fold(title)))


def tidy(text: str) -> str:
    """One line with single spaces, of a length that can be stored."""
    return " ".join(_CONTROL.sub(" ", text[:MAX_TEXT]).split())


def account_number(text: str) -> str:
    """A Polish account as its 26 digits; any other without its spaces."""
    compact = re.sub(r"[\s'\"-]", "", tidy(text)).upper()
    polish = re.search(r"(?:^|/)(?:PL)?([0-9]{26})(?:/?[A-Z]{3})?$", compact)
    return polish[1] if polish else compact.strip("/")[:40]


def join_pieces(pieces: list[str], width: int) -> str:
    """Text that a bank cut into fields: a full field may end in mid-word, a shorter one ends a word."""
    return tidy("".join(piece if len(piece) >= width else f"{piece} " for piece in pieces))

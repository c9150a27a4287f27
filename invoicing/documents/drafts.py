"""An invoice or a correction before it has a number."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from customers.models import Contract
from gasbilling.common.money import ZERO
from gasbilling.common.periods import Period
from invoicing.documents.frozen import Document, Instalment
from invoicing.documents.parties import Heading
from invoicing.documents.sections import PointSection
from invoicing.rating.lines import Line, RateTotal, difference, totals_by_rate


@dataclass(kw_only=True)
class Draft:
    contract: Contract
    heading: Heading
    # One of Invoice.Purpose.
    purpose: str
    period: Period
    lines: list[Line]
    sections: list[PointSection] = field(default_factory=list)
    remarks: list[tuple[str, str]] = field(default_factory=list)
    # The latest document of the chain that this one corrects, and why.
    corrects: Document | None = None
    reason: str = ""
    # Overrides the contract's payment term.
    payment_days: int | None = None
    # Filled in at the issue.
    carried_balance: Decimal = ZERO
    instalments: list[Instalment] = field(default_factory=list)

    def set_lines(self, lines: list[Line]) -> None:
        self.lines = lines
        for total in ("standing_totals", "totals", "net", "vat"):
            vars(self).pop(total, None)

    @cached_property
    def standing_totals(self) -> list[RateTotal]:
        return totals_by_rate(self.lines, per_line=self.heading.vat_per_line)

    @cached_property
    def totals(self) -> list[RateTotal]:
        """What the document adds: on a correction, the differences."""
        if self.corrects:
            return difference(self.standing_totals, self.corrects.standing_totals)
        return self.standing_totals

    @cached_property
    def net(self) -> Decimal:
        return sum((total.net for total in self.totals), ZERO)

    @cached_property
    def vat(self) -> Decimal:
        return sum((total.vat for total in self.totals), ZERO)

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat

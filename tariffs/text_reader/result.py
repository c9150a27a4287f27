"""What was read, each value with the line that it came from."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from tariffs.text_reader.lines import Line

Value = Decimal | int | str | date | bool
_MOST_PROBLEMS = 60


@dataclass(frozen=True)
class Finding:
    value: Value
    line: Line
    # Set where the value is not simply what the line says, so that a person looks twice.
    remark: str = ""


@dataclass(frozen=True)
class Charge:
    """A bonifikata or a one-off fee."""

    kind: str
    name: str
    amount: Decimal
    clause: str
    line: Line


@dataclass
class TariffReading:
    """Settings and group values go by the keys of a tariff file."""

    settings: dict[str, Finding] = field(default_factory=dict)
    groups: dict[str, dict[str, Finding]] = field(default_factory=dict)
    bonifikaty: list[Charge] = field(default_factory=list)
    fees: list[Charge] = field(default_factory=list)
    issuer_name: Finding | None = None
    unread: list[str] = field(default_factory=list)
    # The text whose lines the findings count.
    source: str = ""

    def could_not_read(self, message: str) -> None:
        if message not in self.unread and len(self.unread) < _MOST_PROBLEMS:
            self.unread.append(message)

    @property
    def group_values(self) -> int:
        return sum(len(values) for values in self.groups.values())

"""The running result. Its size does not grow with the number of contracts, so a page can carry it."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from functools import reduce
from heapq import nlargest
from typing import Any

from gasbilling.common.money import ZERO, round_whole
from invoicing.rating.problems import Code, Problem
from invoicing.whatif.rerating import Change, ContractEffect

MOST_AFFECTED = 10
_SHOWN_PROBLEMS = 5
# Changes are counted in tenths of a percent, and all beyond a doubling together.
HIGHEST_TENTHS = 1000


@dataclass
class Tally:
    revenue: dict[str, Change] = field(default_factory=dict)
    contracts_by_group: Counter[str] = field(default_factory=Counter)
    # Contracts by the change of their bills, in tenths of a percent.
    spread: Counter[int] = field(default_factory=Counter)
    rises: int = 0
    falls: int = 0
    by_amount: list[tuple[int, Change]] = field(default_factory=list)
    by_percent: list[tuple[int, Change]] = field(default_factory=list)
    failed: int = 0
    problems: list[tuple[int, Problem]] = field(default_factory=list)

    @property
    def total(self) -> Change:
        return reduce(Change.plus, self.revenue.values(), Change())

    @property
    def contracts(self) -> int:
        return self.spread.total()

    def add(self, effects: list[ContractEffect]) -> None:
        for effect in effects:
            if effect.problem:
                self.failed += 1
                self.problems = [*self.problems, (effect.contract_id, effect.problem)][:_SHOWN_PROBLEMS]
            elif effect.revenue:
                self._count(effect)
        changed = [(effect.contract_id, effect.bill) for effect in effects if effect.bill.difference]
        self.by_amount = nlargest(MOST_AFFECTED, self.by_amount + changed, lambda row: abs(row[1].difference))
        self.by_percent = nlargest(MOST_AFFECTED, self.by_percent + changed, lambda row: abs(row[1].percent or ZERO))

    def _count(self, effect: ContractEffect) -> None:
        for group, change in effect.revenue.items():
            self.revenue[group] = self.revenue.get(group, Change()).plus(change)
            self.contracts_by_group[group] += 1
        tenths = round_whole((effect.bill.percent or ZERO) * 10)
        self.spread[max(-HIGHEST_TENTHS, min(tenths, HIGHEST_TENTHS))] += 1
        self.rises += effect.bill.difference > 0
        self.falls += effect.bill.difference < 0

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {
            "revenue": _written(list(self.revenue.items())),
            "spread": list(self.spread.items()),
            "by_amount": _written(self.by_amount),
            "by_percent": _written(self.by_percent),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Tally":
        typed: dict[str, Any] = {
            "revenue": dict(_read(data["revenue"])),
            "contracts_by_group": Counter(data["contracts_by_group"]),
            "spread": Counter(dict(data["spread"])),
            "by_amount": _read(data["by_amount"]),
            "by_percent": _read(data["by_percent"]),
            "problems": [(pk, Problem(Code(code), facts)) for pk, (code, facts) in data["problems"]],
        }
        return cls(**data | typed)


def _written(rows: list[tuple[Any, Change]]) -> list[list[Any]]:
    return [[key, str(change.before), str(change.after)] for key, change in rows]


def _read(rows: list[list[Any]]) -> list[tuple[Any, Change]]:
    return [(key, Change(Decimal(before), Decimal(after))) for key, before, after in rows]

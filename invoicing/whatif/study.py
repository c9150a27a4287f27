"""Works through an issuer's contracts a step at a time.

Large points come first, and the rest in a shuffled order. So after any step the result can be scaled up to a fair
estimate for the whole firm, and after the last it is exact.
"""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max, Q, QuerySet

from customers.models import Supply
from gasbilling.common.money import ZERO, round_to
from gasbilling.common.periods import DAY, Period, add_months
from invoicing.models import Invoice
from invoicing.whatif.rerating import rerate_contracts
from invoicing.whatif.tally import Tally
from tariffs.models import Tariff

CONTRACTS_A_STEP = 250
# A large point may bring a year of hourly data.
LARGE_CONTRACTS_A_STEP = 25
_LARGE_CAPACITY = 110


def _supplies(issuer_id: int) -> QuerySet[Supply]:
    return Supply.objects.filter(Q(contract__seller=issuer_id) | Q(operator=issuer_id))


def last_twelve_months(issuer_id: int) -> Period | None:
    """They end with the last day billed, so that they hold a whole year of bills."""
    purposes = (Invoice.Purpose.PERIODIC, Invoice.Purpose.PREPAID)
    invoices = Invoice.objects.filter(contract__in=_supplies(issuer_id).values("contract"), purpose__in=purposes)
    last = invoices.aggregate(last=Max("last_day"))["last"]
    return last and Period(add_months(last + DAY, -12), last)


def _place(contract_id: int, *, large: bool) -> int:
    """Knuth's multiplicative hash spreads consecutive numbers evenly, and gives no two the same place."""
    return contract_id * 2654435761 % 2**32 + (0 if large else 2**32)


@dataclass
class Study:
    months: Period
    tally: Tally = field(default_factory=Tally)
    # The place of the last contract done.
    reached: int = -1
    done: int = 0
    waiting: int = 0
    # The large contracts are all counted, so an estimate scales only what came after them.
    large_done: int = 0
    large_difference: Decimal = ZERO

    def advance(self, draft: Tariff) -> None:
        supplies = _supplies(draft.issuer_id).exclude(supply_to__lt=self.months.first).order_by()
        large = set(supplies.filter(terms__capacity__gt=_LARGE_CAPACITY).values_list("contract", flat=True))
        places = {_place(pk, large=pk in large): pk for pk in supplies.values_list("contract", flat=True)}
        ahead = sorted(place for place in places if place > self.reached)
        step = [place for place in ahead[:LARGE_CONTRACTS_A_STEP] if places[place] in large]
        is_large = bool(step)
        step = step or ahead[:CONTRACTS_A_STEP]
        self.tally.add(rerate_contracts([places[place] for place in step], draft=draft, since=self.months.first))
        self.reached = max(step, default=self.reached)
        self.done += len(step)
        self.waiting = len(ahead) - len(step)
        if is_large:
            self.large_done, self.large_difference = self.done, self.tally.total.difference

    @property
    def all_contracts(self) -> int:
        return self.done + self.waiting

    @property
    def estimate(self) -> Decimal | None:
        """The change in revenue for all the contracts, to the złoty. None until there is a sample."""
        sampled = self.done - self.large_done
        if not sampled:
            return None
        in_sample = self.tally.total.difference - self.large_difference
        return round_to(self.large_difference + in_sample * (sampled + self.waiting) / sampled, 0)

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {
            "months": [str(day) for day in self.months],
            "tally": self.tally.as_json(),
            "large_difference": str(self.large_difference),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Study":
        typed: dict[str, Any] = {
            "months": Period(*map(date.fromisoformat, data["months"])),
            "tally": Tally.from_json(data["tally"]),
            "large_difference": Decimal(data["large_difference"]),
        }
        return cls(**data | typed)

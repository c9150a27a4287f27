"""Works through an issuer's contracts a step at a time.

Large points come first, and the rest in a shuffled order. So after any step the result can be scaled up to a fair
estimate for the whole firm, and after the last it is exact.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

from django.db.models import Count, Max, Q, QuerySet

from customers.models import Supply
from gasbilling.common.batches import batches
from gasbilling.common.money import ZERO, round_to
from gasbilling.common.periods import DAY, Period, add_months
from invoicing.models import Invoice
from invoicing.whatif.rerating import rerate_contracts
from invoicing.whatif.tally import Tally
from tariffs.models import Tariff

CONTRACTS_A_STEP = 500
# A large point may bring a year of hourly data.
LARGE_CONTRACTS_A_STEP = 25
_LARGE_CAPACITY = 110
# So many ids stay together in the shuffle, because their invoices lie together on the disk. A power of two.
_NEIGHBOURS = 8


def _supplies(issuer_id: int) -> QuerySet[Supply]:
    return Supply.objects.filter(Q(contract__seller=issuer_id) | Q(operator=issuer_id))


def last_twelve_months(issuer_id: int) -> Period | None:
    """They end with the last day billed, so that they hold a whole year of bills."""
    purposes = (Invoice.Purpose.PERIODIC, Invoice.Purpose.PREPAID)
    invoices = Invoice.objects.filter(contract__in=_supplies(issuer_id).values("contract"), purpose__in=purposes)
    last = invoices.aggregate(last=Max("last_day"))["last"]
    return last and Period(add_months(last + DAY, -12), last)


def _shuffled(place: int, size: int) -> int:
    """The id at a place. Odd strides of the golden ratio spread evenly, and meet each id below `size` once."""
    block, within = divmod(place, _NEIGHBOURS)
    stride = size // _NEIGHBOURS * 618034 // 10**6 | 1
    return (block * stride * _NEIGHBOURS + within) % size


@dataclass
class Study:
    months: Period
    tally: Tally = field(default_factory=Tally)
    # The place of the last contract done: a large one's is its id, and the others' come after all those.
    reached: int = -1
    done: int = 0
    waiting: int = 0
    # The large contracts are all counted, so an estimate scales only what came after them.
    large_done: int = 0
    large_difference: Decimal = ZERO
    # A power of two above every contract's id. It is fixed at the first step, and with it the order.
    size: int = 0

    def advance(self, draft: Tariff) -> None:
        supplies = _supplies(draft.issuer_id).exclude(supply_to__lt=self.months.first).order_by()
        if not self.size:
            found = supplies.aggregate(count=Count("contract", distinct=True), last=Max("contract"))
            self.waiting, self.size = found["count"], 2 ** (found["last"] or 0).bit_length()
        ahead = list(islice(self._ahead(supplies), max(CONTRACTS_A_STEP, LARGE_CONTRACTS_A_STEP) + 1))
        large = {place: pk for place, pk in ahead[:LARGE_CONTRACTS_A_STEP] if place < self.size}
        step = large or dict(ahead[:CONTRACTS_A_STEP])
        self.tally.add(rerate_contracts(list(step.values()), draft=draft, since=self.months.first))
        self.reached = max(step, default=self.reached)
        self.done += len(step)
        # Contracts may come and go meanwhile, so the first step's count does not decide the end.
        self.waiting = max(self.waiting - len(step), 1) if len(ahead) > len(step) else 0
        if large:
            self.large_done, self.large_difference = self.done, self.tally.total.difference

    def _ahead(self, supplies: QuerySet[Supply]) -> Iterator[tuple[int, int]]:
        """The places and ids of the contracts to come. A step reads only its own, however large the firm."""
        ids = supplies.values_list("contract", flat=True).distinct()
        large = ids.filter(terms__capacity__gt=_LARGE_CAPACITY)
        if self.reached < self.size:
            later = large.filter(contract__gt=self.reached, contract__lt=self.size).order_by("contract_id")
            yield from ((pk, pk) for pk in later)
        for places in batches(range(max(self.reached + 1, self.size), 2 * self.size)):
            tried = {_shuffled(place, self.size): place for place in places}
            small = {*ids.filter(contract__in=tried)} - {*large.filter(contract__in=tried)}
            yield from sorted((tried[pk], pk) for pk in small)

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

"""What the demo's steps share."""

from dataclasses import dataclass, field
from datetime import date

from customers.metering.models import Reading
from customers.metering.recording import NewReading, record_readings
from customers.models import Contract, Supply
from gasbilling.common.periods import DAY, add_months, month_start
from tariffs.models import Issuer

SELLER = "przyklad"
OPERATOR = "siec"
BILLED_MONTHS = 12


@dataclass
class Firm:
    today: date
    # The contracts that no step has used for a case of its own yet.
    spare: list[str] = field(default_factory=list)

    @property
    def this_month(self) -> date:
        """The first day that is not billed. Early in a month, it is still last month's first."""
        return month_start(self.today - 5 * DAY)

    def month(self, offset: int) -> date:
        return add_months(self.this_month, offset)

    @property
    def seller(self) -> Issuer:
        """The invented seller, whose current tariff has every setting of the published four."""
        return Issuer.objects.get(code=SELLER)

    def contract(self, number: str) -> Contract:
        return Contract.objects.select_related("customer", "seller").get(number=number)

    def supply(self, contract_number: str) -> Supply:
        return self.contract(contract_number).supplies.order_by("pk")[0]

    def take_household(self) -> Contract:
        """One of the invented seller's monthly households, which no other step will get."""
        return self.contract(self.spare.pop())

    def reading(self, supply: Supply, on: date) -> Reading:
        """The latest reading up to that day."""
        return Reading.objects.current().filter(meter__point=supply.point_id, day__lte=on).latest("day", "pk")

    def read(self, supply: Supply, on: date, value: int, *, kind: str = "actual", reason: str = "") -> None:
        """Enters a reading of the meter in place. With a reason, it replaces that day's."""
        row = NewReading(supply.point_id, self.reading(supply, on).meter.serial, on, value, kind)
        record_readings(rows=[row], today=self.today, user=None, replacing=bool(reason), reason=reason, confirmed=True)

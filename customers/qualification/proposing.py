"""Works out which supplies have outgrown their groups. Writes nothing."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from django.db.models import Q

from customers import groups
from customers.metering.selectors import use_totals
from customers.models import Supply
from customers.qualification.arithmetic import AnnualVolume, Demand, annual_volume, requalify
from customers.qualification.models import Proposal
from customers.selectors import terms_on
from gasbilling.common.money import round_whole
from gasbilling.common.periods import add_months, month_start
from tariffs.gas import area_of_code, kind_of_code
from tariffs.models import CalorificValue, TariffGroup

# A qualifying reading is at most a year old, and the one that it is compared with at most two years older.
_MONTHS_READ = 36


class Proposer:
    """Takes supplies a chunk at a time, with their contracts and points selected and their terms prefetched."""

    def __init__(self, *, through: date) -> None:
        self.through = through
        self.unmeasured = 0
        self._factors: dict[tuple[str, date], Fraction | None] = {}
        self._groups: dict[tuple[int, Q, date], dict[str, TariffGroup]] = {}

    def propose(self, supplies: Sequence[Supply]) -> list[Proposal]:
        since = add_months(self.through, -_MONTHS_READ)
        totals = use_totals((each.pk for each in supplies), since=since, through=self.through, with_estimates=False)
        proposals = []
        for supply in supplies:
            annual = annual_volume(totals.get(supply.pk, []), supply_from=supply.supply_from)
            if annual is None or annual.qualifying_day <= add_months(self.through, -12):
                self.unmeasured += 1
            elif proposal := self._proposal(supply, annual):
                proposals.append(proposal)
        return proposals

    def _proposal(self, supply: Supply, annual: AnnualVolume) -> Proposal | None:
        day = annual.applies_from
        terms = terms_on(supply, day)
        if terms is None or day > (supply.supply_to or day):
            return None
        current = (terms.group, terms.operator_group)
        if any(each.valid_from > day and (each.group, each.operator_group) != current for each in supply.terms.all()):
            return None  # Staff have already given it another group.
        offered = self._offered(supply.contract.seller_id, groups.SELLING, day)
        prepaid = terms.group in offered and offered[terms.group].prepaid
        point, energy = supply.point, None
        if factor := self._factor(point.area, annual.qualifying_day):
            energy = round_whole(annual.volume * factor)
        demand = Demand(prepaid, terms.capacity, annual.volume, energy, point.gas_kind, point.tariff_area.upper())
        new_group = _code(offered, demand, terms.group)
        new_operator_group = _code(self._offered(supply.operator_id, groups.DISTRIBUTING, day), demand, current[1])
        if (new_group, new_operator_group) == current:
            return None
        return Proposal(
            supply=supply,
            **annual._asdict(),
            group=terms.group,
            new_group=new_group,
            operator_group=terms.operator_group,
            new_operator_group=new_operator_group,
        )

    def _factor(self, area: str, day: date) -> Fraction | None:
        """The mean kWh/m³ of the year up to the day, for groups that are bounded in energy."""
        key = (area, month_start(day))
        if key not in self._factors:
            values = CalorificValue.objects.filter(area=area, month__range=(add_months(key[1], -11), day))
            kwh = [Fraction(v.value) * (Fraction(5, 18) if v.unit == CalorificValue.Unit.MJ else 1) for v in values]
            self._factors[key] = sum(kwh, Fraction()) / len(kwh) if kwh else None
        return self._factors[key]

    def _offered(self, issuer_id: int | None, role: Q, day: date) -> dict[str, TariffGroup]:
        if issuer_id is None:
            return {}
        if (issuer_id, role, day) not in self._groups:
            self._groups[issuer_id, role, day] = groups.groups_on(issuer_id, role, day)
        return self._groups[issuer_id, role, day]


def _code(offered: dict[str, TariffGroup], demand: Demand, current: str) -> str:
    if not offered:
        return current
    if current in offered:
        # An operator's tariff may not tell prepaid meters apart.
        own = offered[current]
        demand = demand._replace(prepaid=own.prepaid, gas=demand.gas or own.gas, area=demand.area or own.area)
    else:
        demand = demand._replace(gas=demand.gas or kind_of_code(current), area=demand.area or area_of_code(current))
    group = requalify(offered.values(), demand, current=current)
    return group.code if group else ""

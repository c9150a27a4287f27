"""A point handed to its next occupant, and changes of group to decide."""

from customers.models import Contract, Customer, SupplyTerms
from customers.qualification.services import qualify, start_qualification
from customers.selectors import terms_on
from customers.services.moving import hand_over
from customers.services.supplies import NewSupply
from customers.services.terms import values_of
from gasbilling.common.periods import DAY
from gasbilling.site.demo.firm import Firm


def misplace_points(firm: Firm) -> None:
    """Before the runs: two households whose use is too small for their group."""
    SupplyTerms.objects.filter(supply__contract__number__in=["GP/004", "GP/005"]).update(
        group="W-2", operator_group="W-2"
    )


def hand_over_a_point(firm: Firm) -> None:
    supply = firm.take_household().supplies.get()
    point, terms = supply.point, terms_on(supply, firm.today)
    assert terms
    tenant = Customer(name="Nina Następnowska", street=point.street, postcode=point.postcode, city=point.city)
    contract = Contract(customer=tenant, seller=firm.seller, number="GP/100")
    new = NewSupply(
        contract, SupplyTerms(**values_of(terms)), firm.reading(supply, firm.today).day + DAY, supply.operator
    )
    hand_over(supply=supply, new=new, readings={}, today=firm.today, user=None, confirmed=True)


def propose_groups(firm: Firm) -> None:
    qualify(start_qualification(through=firm.this_month - DAY, seller=None, today=firm.today, user=None))

"""Days that staff decide not to bill."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Supply
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import Period
from invoicing.corrections.services import clean_reason
from invoicing.drafting.accounting import supply_account, worth_of
from invoicing.models import Waiver
from invoicing.rating.days import SETTLED


@transaction.atomic
def waive_days(*, supply: Supply, days: Period, reason: str, today: date, user: User | None) -> Waiver:
    """The days after them are billed from the reading of their last day."""
    lock_contracts([supply.contract_id])
    if days.days < 1:
        raise Refusal(_("The end is before the start."), field="last_day")
    catalog, facts, account = supply_account(supply, today)
    if days.without(each.period for each in account if each.state not in SETTLED):
        raise Refusal(_("Only past days that are still to be billed can be waived."), field="first_day")
    return Waiver.objects.create(
        supply=supply,
        kind=Waiver.Kind.DAYS,
        first_day=days.first,
        last_day=days.last,
        net=worth_of(catalog, facts, days)[0],
        reason=clean_reason(reason),
        created_by=user,
    )


@transaction.atomic
def withdraw_waiver(*, waiver: Waiver, today: date) -> None:
    lock_contracts([waiver.supply.contract_id])
    if not Waiver.objects.filter(pk=waiver.pk, kind=Waiver.Kind.DAYS, lapsed_on=None).update(lapsed_on=today):
        raise Refusal(_("This waiver cannot be withdrawn, or has been already."))

"""When a customer's data may be anonymised."""

from datetime import date

from django.db.models import Exists, Max, Model, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from customers.models import Complaint, Customer, Supply
from customers.selectors import running_on
from gasbilling.common import formatting
from gasbilling.common.periods import add_months
from invoicing.ledger.models import Entry
from invoicing.ledger.selectors import balances
from invoicing.models import Invoice, Note

RETENTION_YEARS = 5
# Retention counts from the latest of these dates.
_EVENTS: dict[type[Model], tuple[str, ...]] = {
    Supply: ("supply_to",),
    Invoice: ("issue_date", "due_date"),
    Note: ("issue_date", "due_date"),
    Entry: ("day",),
    Complaint: ("answered_on",),
}


def kept_through(last_event: date) -> date:
    """Five years from the end of the year in which the tax fell due. A month's VAT is due in the next month."""
    return date(add_months(last_event, 1).year + RETENTION_YEARS, 12, 31)


def last_event(customer: Customer) -> date | None:
    days = [
        day
        for model, names in _EVENTS.items()
        for day in model._base_manager.filter(contract__customer=customer)
        .aggregate(*(Max(name) for name in names))
        .values()
    ]
    return max(filter(None, days), default=None)


def obstacles(customer: Customer, *, today: date) -> list[str]:
    if customer.anonymised_on:
        return [_("This customer was anonymised on %(day)s.") % {"day": formatting.day(customer.anonymised_on)}]
    found = []
    if Supply.objects.filter(running_on(today), contract__customer=customer).exists():
        found.append(_("A supply is still running."))
    elif (last := last_event(customer)) and today <= kept_through(last):
        found.append(_("The data must be kept through %(day)s.") % {"day": formatting.day(kept_through(last))})
    numbers = dict(customer.contracts.values_list("pk", "number"))
    found += [
        _("The account of contract %(contract)s is not settled: %(balance)s.")
        % {"contract": numbers[pk], "balance": formatting.zloty(balance)}
        for pk, balance in balances(numbers).items()
        if balance
    ]
    if Complaint.objects.filter(contract__customer=customer, answered_on=None).exists():
        found.append(_("A complaint has not been answered."))
    return found


def past_retention(*, today: date) -> QuerySet[Customer]:
    """Former customers whose last event is old enough. Their accounts are looked at one by one."""
    first_kept = date(today.year - RETENTION_YEARS - 1, 12, 1)
    left = Supply.objects.filter(supply_to__lt=first_kept).values("contract__customer")
    customers = Customer.objects.filter(pk__in=left, anonymised_on=None)
    customers = customers.filter(~Exists(Supply.objects.filter(contract__customer=OuterRef("pk"), supply_to=None)))
    for model, names in _EVENTS.items():
        recent = Q(*((f"{name}__gte", first_kept) for name in names), _connector=Q.OR)
        customers = customers.filter(~Exists(model._base_manager.filter(recent, contract__customer=OuterRef("pk"))))
    return customers

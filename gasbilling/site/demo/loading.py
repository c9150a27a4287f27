"""The demo's steps, in order."""

from collections.abc import Callable
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from customers.models import Customer
from gasbilling.common.errors import Refusal
from gasbilling.site.demo import billing, charges, hourly, occupants, payments
from gasbilling.site.demo.agreements import load_agreements
from gasbilling.site.demo.customers import load_customers
from gasbilling.site.demo.firm import Firm
from gasbilling.site.demo.next_tariff import draft_next_tariff, make_offer
from gasbilling.site.demo.prices import load_prices
from tariffs.models import Issuer

BEFORE_THE_RUNS: list[Callable[[Firm], None]] = [
    load_prices,
    load_customers,
    load_agreements,
    payments.reserve_debtors,
    charges.before_the_runs,
    billing.shape_history,
    occupants.misplace_points,
]

# Each gets the day on which the run was issued. Documents are numbered in order of date, so none may be dated
# before that day, nor after the next run or today.
AFTER_EACH_RUN: list[Callable[[Firm, date], None]] = [
    payments.chase_debts,
    payments.pay_invoices,
    charges.each_month,
]

TODAY: list[Callable[[Firm], None]] = [
    billing.correct_invoices,
    payments.charge_interest,
    charges.today,
    billing.leave_work_to_do,
    occupants.hand_over_a_point,
    occupants.propose_groups,
    make_offer,
    draft_next_tariff,
    hourly.record_hours,
    billing.preview_this_month,
]


@transaction.atomic
def load_demo(*, today: date) -> None:
    if Issuer.objects.exists() or Customer.objects.exists():
        raise Refusal(_("The demonstration firm needs a database without sellers or customers."))
    firm = Firm(today)
    for step in BEFORE_THE_RUNS:
        step(firm)
    for through, issued_on in list(billing.run_days(firm)):
        billing.run_billing(through, issued_on)
        for monthly_step in AFTER_EACH_RUN:
            monthly_step(firm, issued_on)
    for step in TODAY:
        step(firm)

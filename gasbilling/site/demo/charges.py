"""Forecasts, top-ups, complaints, interruptions, penalties and entries made by hand."""

from datetime import date, timedelta
from decimal import Decimal

from customers.models import Complaint, Contract, Customer, Suspension
from gasbilling.common.periods import DAY, day_start
from gasbilling.site.demo.firm import BILLED_MONTHS, Firm
from invoicing.balances import services as accounts
from invoicing.charges import bonuses, complaints, fees, illegal_use, prepaid, pricing, restrictions, suspensions
from invoicing.charges.interruptions import save_interruption
from invoicing.charges.models import Bonus, Interruption
from invoicing.forecasts import services as forecasts
from invoicing.forecasts.models import Schedule
from invoicing.forecasts.planning import Request
from invoicing.rating.forecast import Wish

FORECAST, REVISED, WEEKLY = "GP/020", "IGN/001", "EP-D/001"
INTERRUPTED, IGNORING = "GP-D/002", "GP-D/003"
_READ_EVERY_MONTHS = 4


def before_the_runs(firm: Firm) -> None:
    """One household is read three times a year, and pays forecasts in between."""
    firm.spare.remove(FORECAST)
    contract = firm.contract(FORECAST)
    contract.billing_months = _READ_EVERY_MONTHS
    contract.save()
    read_on = [firm.month(-n) - DAY for n in range(0, BILLED_MONTHS + 1, _READ_EVERY_MONTHS)]
    meter = firm.reading(firm.supply(FORECAST), firm.today).meter
    meter.readings.filter(day__gt=min(read_on)).exclude(day__in=read_on).delete()
    accounts.enter_opening_balance(
        contract=firm.contract("GP/001"),
        amount=Decimal("84.20"),
        day=firm.month(-BILLED_MONTHS),
        reference="Saldo z poprzedniego systemu",
        today=firm.today,
        user=None,
    )
    _interrupt(firm, INTERRUPTED, firm.month(-3) + 9 * DAY, Interruption.Cause.MAINTENANCE)


def each_month(firm: Firm, issued_on: date) -> None:
    if issued_on < firm.month(-2 * _READ_EVERY_MONTHS):
        return
    contract = firm.contract(FORECAST)
    if not contract.instalments.filter(due_date__gt=issued_on).exists():
        forecasts.issue_schedule(contract=contract, request=Request(), today=issued_on, user=None)
    instalment = contract.instalments.filter(due_date__gt=issued_on).earliest("due_date")
    # The last of each schedule is left to lapse.
    if instalment.position < _READ_EVERY_MONTHS:
        paid_on, remark = min(instalment.due_date, firm.today), f"rata {instalment.position}"
        accounts.enter_payment(
            contract=contract, amount=instalment.amount, day=paid_on, remark=remark, today=paid_on, user=None
        )
    prepaid.top_up(
        supply=firm.supply("GP-P/001"), day=issued_on, amount=Decimal(150), paid=True, today=issued_on, user=None
    )


def today(firm: Firm) -> None:
    prepaid.top_up(supply=firm.supply("IGN-P/001"), day=firm.today, volume=100, paid=True, today=firm.today, user=None)
    for step in (_forecasts, _entries, _complaints, _fees, _penalties):
        step(firm)


def _forecasts(firm: Firm) -> None:
    def issue(number: str, request: Request) -> Schedule:
        return forecasts.issue_schedule(contract=firm.contract(number), request=request, today=firm.today, user=None)

    issue(WEEKLY, Request(months=2))
    first = issue(REVISED, Request(months=6))
    issue(REVISED, forecasts.revision_of(first, reason="Ocieplenie domu", wish=Wish(change_percent=-25)))


def _entries(firm: Firm) -> None:
    contract, day = firm.take_household(), firm.today
    mistaken = accounts.enter_payment(contract=contract, amount=Decimal(2000), day=day, today=day, user=None)
    accounts.reverse_entry(entry=mistaken, reason="Błędna kwota", today=day, user=None)
    accounts.enter_payment(contract=contract, amount=Decimal(1200), day=day, today=day, user=None)
    accounts.refund_overpayment(contract=contract, amount=Decimal(300), day=day, today=day, user=None)


def _complaints(firm: Firm) -> None:
    def complain(contract: Contract, days_ago: int, subject: str, *, inspected: bool = False) -> Complaint:
        received_on = firm.today - days_ago * DAY
        complaint = Complaint(contract=contract, received_on=received_on, subject=subject, needs_inspection=inspected)
        return complaints.save_complaint(complaint=complaint, today=firm.today, user=None)

    late = complain(firm.contract("IGN/002"), 25, "Zawyżona opłata abonamentowa")
    answer = "Opłata abonamentowa należy się w całości za każdy rozpoczęty miesiąc, więc faktura jest prawidłowa."
    complaints.answer_complaint(
        complaint=late, answered_on=firm.today - 5 * DAY, upheld=False, answer=answer, today=firm.today, user=None
    )
    complain(firm.contract("IGN/003"), 16, "Wniosek o wyjaśnienie współczynnika konwersji")
    complain(firm.contract("GP/002"), 11, "Wpłata nieujęta na fakturze")
    complain(firm.contract("GP/003"), 6, "Podejrzenie usterki gazomierza", inspected=True)

    contract, event_on = firm.contract("EP/001"), firm.today - 20 * DAY
    (refused_information,) = pricing.offered_amounts(contract, bonuses.TARIFF_BONUSES, network=False)
    requested = bonuses.draft_bonus(
        contract=contract, choice=refused_information, event_on=event_on, requested_on=event_on + 2 * DAY
    )
    bonuses.enter_bonus(bonus=requested, grant=False, today=firm.today, user=None)
    operators = bonuses.draft_bonus(
        contract=firm.contract("GP/004"),
        choice=Bonus.Kind.OPERATOR,
        event_on=event_on,
        amount=Decimal("38.50"),
        ground="Nota operatora za niedotrzymanie parametrów gazu",
    )
    bonuses.enter_bonus(bonus=operators, grant=True, today=firm.today, user=None)


def _fees(firm: Firm) -> None:
    day, contract = firm.today, firm.contract("GP/005")
    offered = pricing.offered_amounts(contract, fees.TARIFF_FEES, network=True)
    extra_reading = fees.Service.of(next(each for each in offered if each.kind == "extra_reading"))
    nomination = fees.chosen_service(contract=contract, day=day, choice="nomination", price=Decimal("312.40"))
    for payer, service in [(contract, extra_reading), (firm.contract("EP-D/002"), nomination)]:
        fees.issue_fee(fee=fees.draft_fee(contract=payer, service=service, day=day, today=day), today=day, user=None)

    def suspend(cause: str) -> Suspension:
        supply = firm.take_household().supplies.get()
        return suspensions.suspend(supply=supply, cause=cause, day=day - 4 * DAY, today=day, user=None)

    suspensions.resume(suspension=suspend(Suspension.Cause.REQUEST), day=day, today=day, user=None)
    suspend(Suspension.Cause.DANGER)


def _interrupt(firm: Firm, number: str, day: date, cause: str, capacity_left: int = 0) -> None:
    start = day_start(day, 7)
    times = {"started_at": start, "ended_at": start + timedelta(hours=10)}
    made = Interruption(supply=firm.supply(number), cause=cause, capacity_left=capacity_left, **times)
    save_interruption(interruption=made, today=firm.today, user=None)


def _penalties(firm: Firm) -> None:
    day = firm.today
    _interrupt(firm, INTERRUPTED, firm.month(-1) + 17 * DAY, Interruption.Cause.EMERGENCY, 120)
    _interrupt(firm, IGNORING, day - 3 * DAY, Interruption.Cause.EMERGENCY, 150)
    ignored = restrictions.draft_restriction_charge(
        supply=firm.supply(IGNORING), day=day - 3 * DAY, allowed=150, peak=260, taken=1900, today=day
    )
    restrictions.charge_for_restriction(fee=ignored, today=day, user=None)

    supply = firm.take_household().supplies.get()
    bypassed = illegal_use.assess_under_contract(supply=supply, found_on=day, capacity=24, lowered=3000, today=day)
    illegal_use.charge_for_illegal_use(
        contract=supply.contract, supply=supply, assessment=bypassed, today=day, user=None
    )

    person = Customer(name="Zenon Wymyślony", street="ul. Kręta 90", postcode="95-100", city="Zgierz")
    found = illegal_use.assess_without_contract(
        seller=firm.seller, found_on=day, capacity=9, place="ul. Kręta 90, Zgierz", group="W-2", lowered=1500, today=day
    )
    account = illegal_use.account_without_contract(customer=person, seller=firm.seller, user=None)
    illegal_use.charge_for_illegal_use(contract=account, assessment=found, today=day, user=None)

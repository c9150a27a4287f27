"""Random years of office work, mishaps included. `make soak` plays 2,000 of them."""

import os
from contextlib import contextmanager, suppress
from datetime import date
from decimal import Decimal
from unittest import mock

import hypothesis
from django.db import transaction
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from customers.metering.meters import NewMeter, exchange_meter
from customers.metering.readings import replace_reading, withdraw_reading
from customers.models import Contract, Customer, SupplyTerms, Suspension
from customers.services.moving import cancel_moving_out, hand_over, move_out
from customers.services.supplies import NewSupply
from customers.services.terms import cancel_terms, change_terms
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import Period, add_months, month_end, month_start
from invoicing.balances.services import enter_payment, reverse_entry
from invoicing.balances.verification import open_items
from invoicing.charges import prepaid, suspensions
from invoicing.charges.models import TopUp
from invoicing.closing.verification import journals
from invoicing.corrections.mending import mend_supply, void_supplies
from invoicing.corrections.services import rebill, reverse_invoice
from invoicing.corrections.waiving import waive_days
from invoicing.forecasts.planning import Request
from invoicing.forecasts.services import issue_schedule
from invoicing.ledger.models import Entry
from invoicing.models import Invoice, Section
from invoicing.payments.interest_notes import issue_interest_notes
from invoicing.payments.interest_review import correct_interest
from invoicing.payments.letters import issue_letters
from invoicing.periodic.estimating import enter_estimates
from invoicing.verification import CHECKS
from tests import firm
from tests.audit import oracle
from tests.audit.office import DAY, START, Account, Office, groups, set_up_firm

HISTORIES = int(os.environ.get("SOAK_HISTORIES", 12))
any_of = st.integers(0, 999)
mistakes = st.sampled_from([0, 0, -150, -40, 25, 300])
# How a month's reading goes: made on time, a few days early, or not at all.
mishaps = st.tuples(mistakes, st.sampled_from([0, 0, 0, 3, None]), st.booleans())


def pick(choices, n):
    choices = list(choices)
    if not choices:
        raise Refusal("There is none to choose.")
    return choices[n % len(choices)]


@contextmanager
def attempt():
    with suppress(Refusal), transaction.atomic():
        yield


class History(RuleBasedStateMachine):
    first_supply = None

    def __init__(self):
        super().__init__()
        self.office = Office(self.first_supply)
        self.savepoint = transaction.savepoint()
        self.clock = mock.patch("django.utils.timezone.now", self.office.now)
        self.clock.start()
        self.is_sound = False

    @property
    def by(self):
        return {"today": self.office.today, "user": None}

    def past_day(self, n):
        return self.office.today - DAY * (1 + n % min(100, (self.office.today - START).days))

    def supply(self, n):
        return pick(self.office.supplies(), n)

    def supply_on(self, day):
        return pick([s for s in self.office.supplies() if s.opening_day < day <= (s.supply_to or day)], 0)

    def new_month(self):
        """Returns the last day of the month before."""
        office = self.office
        through, office.today = month_end(office.today), add_months(office.today, 1)
        if Suspension.objects.filter(resumed_on=None).exists():
            office.dry_days |= set(oracle.days(add_months(office.today, -1), office.today - DAY))
        return through

    @initialize(months=st.lists(mishaps, min_size=2, max_size=4))
    def first_months(self, months):
        for month in months:
            self.month(month)

    @rule(how=mishaps)
    def month(self, how):
        error, early, estimate = how
        through = self.new_month()
        if early is not None:
            with attempt():
                self.office.read(through - early * DAY, error)
        self.office.run(through, estimate=estimate)

    @rule(how=mishaps)
    def month_with_a_repeated_run(self, how):
        self.month((*how[:2], True))
        through = month_start(self.office.today) - DAY
        has_gaps = any(set(each.to_bill) - set(each.billed) and each.billed for each in self.accounts())
        again = self.office.run(through, estimate=True)
        assert not any(section.estimated for draft in again.drafts for section in draft.sections) or has_gaps

    @rule(n=any_of, error=mistakes)
    def replace_a_reading(self, n, error):
        reading = pick(self.office.readings(), n)
        value = self.office.true_value(reading.meter.serial, reading.day) + error
        kind = "actual" if reading.kind == "estimated" else None
        with attempt():
            replace_reading(reading=reading, value=value, kind=kind, reason="odczyt", confirmed=True, **self.by)

    @rule(n=any_of)
    def late_reading(self, n):
        with attempt():
            self.office.read(self.past_day(n))

    @rule(n=any_of, days=st.sampled_from([-3, 1, 40]))
    def redate_a_reading(self, n, days):
        with attempt():
            reading = pick([each for each in self.office.readings() if each.kind == "actual"], n)
            withdraw_reading(reading=reading, reason="data", user=None, confirmed=True)
            self.office.read(min(reading.day + days * DAY, self.office.today - DAY))

    @rule(error=mistakes)
    def estimate_by_hand(self, error):
        day = self.office.today - DAY
        serial = self.office.serials_on(day)[-1]
        values = {serial: self.office.true_value(serial, day) + error}
        with attempt():
            enter_estimates(
                supply=self.supply_on(day), day=day, values=values, reason="z oka", confirmed=True, **self.by
            )

    @rule(n=any_of)
    def correct(self, n):
        with attempt():
            rebill(contract=self.supply(n).contract, reason="korekta", **self.by)

    @rule(n=any_of)
    def reverse(self, n):
        with attempt():
            reverse_invoice(invoice=pick(Invoice.objects.order_by("pk"), n), reason="storno", **self.by)

    @rule(back=st.integers(1, 20), error=mistakes)
    def exchange(self, back, error):
        office, day = self.office, self.office.today - back * DAY
        with attempt():
            old, new = office.meter(day), NewMeter(f"G{len(office.fitted) + 1}", 5, 5000)
            pick([old] * (day > max(office.fitted.values())), 0)
            final = office.true_value(old.serial, day) + error
            exchange_meter(
                supply=self.supply_on(day), old=old, final_value=final, new=new, day=day, confirmed=True, **self.by
            )
            office.fitted[new.serial] = day

    @rule(n=any_of, error=mistakes)
    def new_occupant(self, n, error):
        office, day = self.office, self.past_day(n)
        with attempt():
            supply, number = self.supply_on(day), f"N{len(office.supplies())}"
            pick([supply] * (supply.supply_to is None), 0)
            customer = Customer(number=number, name="Następny", street="Polna 1", postcode="90-001", city="Łódź")
            contract = Contract(number=number, seller=office.seller, customer=customer)
            new = NewSupply(contract, SupplyTerms(group="W", operator_group="W"), day + DAY, supply.operator)
            readings = {office.meter(day): office.true_value(office.meter(day).serial, day) + error}
            hand_over(supply=supply, new=new, readings=readings, confirmed=True, **self.by)

    @rule(n=any_of)
    def end_without_a_reading_or_cancel_it(self, n):
        with attempt():
            supply = pick([s for s in self.office.supplies() if not s.voided_on], -1)
            if supply.supply_to:
                cancel_moving_out(supply=supply, user=None, confirmed=True)
            else:
                move_out(supply=supply, last_day=self.past_day(n), readings={}, confirmed=True, **self.by)

    @rule(n=any_of, days=st.sampled_from([-12, -2, 5, 35]))
    def mend_the_start(self, n, days):
        supply = self.supply(n)
        first = supply.supply_from + days * DAY
        meters = [each.meter for each in supply.meter_assignments.filter(opened_on=supply.opening_day)]
        readings = {meter: self.office.true_value(meter.serial, first - DAY) for meter in meters}
        with attempt():
            pick([first] * (START - 20 * DAY < first < self.office.today), 0)
            mend_supply(supply=supply, supply_from=first, readings=readings, reason="data", confirmed=True, **self.by)

    @rule()
    def void_the_last_handover(self):
        with attempt():
            supply = pick([each for each in self.office.supplies()[1:] if not each.voided_on], -1)
            void_supplies(supplies=[supply], reason="pomyłka", confirmed=True, **self.by)

    @rule(n=any_of, group=st.sampled_from("WXP"), heating=st.sampled_from([0, 100]))
    def new_terms(self, n, group, heating):
        with attempt():
            supply = self.supply_on(day := month_start(self.past_day(n)))
            terms = SupplyTerms(valid_from=day, group=group, operator_group="W", heating_share=Decimal(heating))
            change_terms(supply=supply, terms=terms, user=None, confirmed=True)

    @rule(n=any_of)
    def terms_cancelled(self, n):
        with attempt():
            cancel_terms(terms=pick(SupplyTerms.objects.order_by("pk"), n), user=None, confirmed=True)

    @rule(n=any_of, grosze=st.integers(15, 30))
    def new_tariff(self, n, grosze):
        firm.tariff(self.office.seller, self.past_day(n), groups(grosze))
        self.office.prices[self.past_day(n)] = grosze

    @rule()
    def suspend_or_resume(self):
        day = self.office.today - DAY
        with attempt():
            if stopped := Suspension.objects.filter(resumed_on=None).first():
                suspensions.resume(suspension=stopped, day=self.office.today, charge=False, **self.by)
            else:
                suspensions.suspend(supply=self.supply_on(day), cause="danger", day=day, **self.by)

    @rule()
    def top_up(self):
        day = self.office.today
        with attempt():
            prepaid.top_up(
                supply=self.supply_on(day), day=day, amount=Decimal(90), paid=True, confirmed=True, **self.by
            )

    @rule(n=any_of)
    def waive_a_month(self, n):
        with attempt():
            days = Period.month_of(self.past_day(n))
            waive_days(supply=self.supply_on(days.first), days=days, reason="umorzenie", **self.by)

    @rule(n=any_of)
    def forecast(self, n):
        with attempt():
            issue_schedule(contract=self.supply(n).contract, request=Request(), **self.by)

    @rule(n=any_of, zloty=st.integers(1, 1500))
    def pay(self, n, zloty):
        enter_payment(
            contract=self.supply(n).contract, amount=Decimal(zloty), day=self.past_day(n), confirmed=True, **self.by
        )

    @rule(n=any_of)
    def payment_bounces(self, n):
        with attempt():
            reverse_entry(entry=pick(Entry.objects.filter(kind="payment").order_by("pk"), n), reason="zwrot", **self.by)

    @rule()
    def dun(self):
        with attempt():
            issue_letters(kind="reminder", contract_ids=self.office.contract_ids(), **self.by)
        with attempt():
            issue_interest_notes(contract_ids=self.office.contract_ids(), on_unpaid=True, **self.by)

    def accounts(self):
        return [Account(self.office, supply) for supply in self.office.supplies()]

    def values(self):
        return {(each.meter.serial, each.day): each.value for each in self.office.readings()}

    @invariant()
    def nothing_is_billed_twice_or_off_in_silence(self):
        self.is_sound = False
        accounts, values, findings = self.accounts(), self.values(), self.office.findings()
        billed = [day for account in accounts for day in account.billed]
        assert len(billed) == len(set(billed))
        named = {finding.contract_id for finding in findings}
        assert {account.supply.contract_id for account in accounts if account.is_off(values)} <= named
        assert "unforeseen" not in str([finding.facts for finding in findings])
        self.is_sound = True

    def teardown(self):
        try:
            if self.is_sound:
                self.tell_the_truth_and_take_the_remedies()
        finally:
            self.clock.stop()
            transaction.savepoint_rollback(self.savepoint)

    def tell_the_truth_and_take_the_remedies(self):
        office, through = self.office, self.new_month()
        wanted = {
            through,
            *(day for s in office.supplies() for day in (s.opening_day, s.supply_to) if day and not s.voided_on),
        }
        for reading in office.readings():
            true = office.true_value(reading.meter.serial, reading.day)
            if reading.value != true and (reading.kind != "estimated" or reading.day in wanted):
                kind = "actual" if reading.kind == "estimated" else None
                replace_reading(reading=reading, value=true, kind=kind, reason="prawda", confirmed=True, **self.by)
        with attempt():
            office.read(through)
        for _round in range(25):
            self.take_remedies(findings := office.findings())
            billed = office.run(through)
            for _contract, obstacles in billed.held:
                self.read_what_is_missing(obstacles[0].problem.code, obstacles[0].problem.facts)
            if not (findings or billed.invoices or billed.held):
                break
        assert [(each.code, each.facts) for each in findings] + billed.held == []
        self.check_totals(through)

    def take_remedies(self, findings):
        for finding in findings:
            with attempt():
                if "problem" in finding.facts:
                    self.read_what_is_missing(*finding.facts["problem"])
                elif finding.code in ("invoice_differs", "beyond_limit"):
                    rebill(contract=finding.contract, reason="audyt", **self.by)
                elif finding.code == "interest_differs":
                    correct_interest(contract=finding.contract, **self.by)
                elif finding.code == "unfounded_top_up":
                    sale = TopUp.objects.get(pk=finding.facts["id"])
                    prepaid.undo_top_up(sale=sale, reason="audyt", with_payment=False, **self.by)
                elif finding.code == "unfounded_estimate":
                    self.office.read(date.fromisoformat(finding.facts["last"]))

    def read_what_is_missing(self, code, facts):
        if code in ("no_reading", "no_closing"):
            self.office.read(date.fromisoformat(facts["day"]))

    def check_totals(self, through):
        values = self.values()
        for account in self.accounts():
            supplied = [day for day in account.to_bill if day <= through]
            assert account.billed == supplied
            assert account.charged("gas") == account.gas_due(values)
            assert account.charged("subscription") == oracle.abonament(supplied)
            # Months are printed to four decimals, so each period may be a grosz off the exact share.
            error = account.charged("distribution_monthly") - oracle.fixed_distribution(supplied)
            assert abs(error) * 100 <= 2 * len(account.periods)
        assert not Section.objects.filter(superseded_by=None, volume__lt=0).exists()
        assert [fault for check in (*CHECKS, open_items, journals) for fault in check()] == []


def test_nothing_drops_out_of_a_random_history(db):
    History.first_supply = set_up_firm()
    phases = [hypothesis.Phase.generate, *[hypothesis.Phase.shrink] * ("SHRINK" in os.environ)]
    options = {"max_examples": HISTORIES, "stateful_step_count": 14, "phases": phases, "report_multiple_bugs": False}
    run_state_machine_as_test(
        History, settings=hypothesis.settings(**options, suppress_health_check=list(hypothesis.HealthCheck))
    )

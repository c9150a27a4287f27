"""A year of bill runs, and the cases that a clerk meets in them."""

from collections.abc import Iterator
from datetime import date

from customers.metering.models import Reading
from customers.metering.recording import NewReading, record_readings
from customers.models import Supply
from gasbilling.common.periods import DAY, Period
from gasbilling.site.demo.firm import BILLED_MONTHS, Firm
from invoicing.corrections.services import correct_buyer, rebill, reverse_invoice
from invoicing.periodic.billing import bill_contract
from invoicing.runs.services import start_run
from invoicing.runs.working import finish_run


def run_days(firm: Firm) -> Iterator[tuple[date, date]]:
    """Each run's last day of readings and its day of issue: first under the expired tariffs, then the last year."""
    ended = Supply.objects.exclude(supply_to=None).order_by("supply_from").values_list("supply_from", "supply_to")
    spans = [Period(first, last) for first, last in ended.distinct() if last]
    for span in [*spans, Period(firm.month(-BILLED_MONTHS), firm.this_month - DAY)]:
        for month in span.by_month():
            yield month.last, month.last + 3 * DAY


def run_billing(through: date, issued_on: date) -> None:
    run = start_run(through=through, today=issued_on, user=None, estimate=True, accept_warnings=True, preview=False)
    finish_run(run.pk, clock=lambda: issued_on)


def _household(firm: Firm) -> Supply:
    return firm.take_household().supplies.get()


def _readings(supply: Supply, days: Period) -> list[Reading]:
    return list(Reading.objects.current().filter(meter__point=supply.point_id, day__range=days).order_by("day"))


def _forget(supply: Supply, days: Period) -> None:
    Reading.objects.filter(meter__point=supply.point_id, day__range=days).delete()


def shape_history(firm: Firm) -> None:
    """Before the runs: a meter exchange, estimates (one of them too high) and an overrun."""
    exchanged, day = _household(firm), firm.month(-5) - DAY
    old, *later = _readings(exchanged, Period(day, firm.today))
    _forget(exchanged, Period(day, firm.today))
    point, serial = exchanged.point_id, f"{old.meter.serial}-N"
    rows = [
        NewReading(point, old.meter.serial, day - 10 * DAY, old.value - 3, "removal"),
        NewReading(point, serial, day - 10 * DAY, 0, "installation", digits=5),
        *(NewReading(point, serial, each.day, each.value - old.value + 3) for each in [old, *later]),
    ]
    record_readings(rows=rows, today=firm.today, user=None, confirmed=True)

    _forget(_household(firm), Period.month_of(firm.month(-1)))

    overestimated, day = _household(firm), firm.month(-2) - DAY
    too_high = firm.reading(overestimated, firm.month(-1) - DAY).value + 40
    _forget(overestimated, Period(day, day))
    firm.read(overestimated, day, too_high, kind="estimated")

    day = firm.month(-1) - DAY
    Reading.objects.filter(meter__point=firm.supply("GP-D/001").point_id, day=day).update(peak=365)


def correct_invoices(firm: Firm) -> None:
    last_day = firm.this_month - DAY
    misread = _household(firm)
    lower = (firm.reading(misread, last_day).value + firm.reading(misread, last_day - DAY).value) // 2
    firm.read(misread, last_day, lower, reason="Reklamacja odczytu")
    rebill(contract=misread.contract, reason="Błędny odczyt gazomierza", today=firm.today, user=None)

    moved = firm.take_household()
    moved.customer.street = "ul. Wiśniowa 3 m. 12"
    moved.customer.save()
    correct_buyer(invoice=moved.invoices.latest("pk"), reason="Błędny adres nabywcy", today=firm.today, user=None)

    redone = firm.take_household()
    reason = "Faktura wystawiona omyłkowo"
    reverse_invoice(invoice=redone.invoices.latest("pk"), reason=reason, today=firm.today, user=None)
    bill_contract(contract=redone, through=last_day, today=firm.today, user=None, confirmed=True)


def leave_work_to_do(firm: Firm) -> None:
    """This month's readings are in, but a few are missing, backwards, unusual or unchanged."""
    yesterday, unbilled = firm.today - DAY, Period(firm.this_month, firm.today)
    for used in (None, None, -25, 1900, 0):
        supply = _household(firm)
        _forget(supply, unbilled)
        if used is not None:
            firm.read(supply, yesterday, firm.reading(supply, yesterday).value + used, kind="customer")


def preview_this_month(firm: Firm) -> None:
    finish_run(start_run(through=firm.today, today=firm.today, user=None).pk, clock=lambda: firm.today)

"""This month's hourly data for one large point, with an hour above its ordered capacity and a short gap."""

from decimal import Decimal

from customers.metering.importing.hours import HourlyImporter
from gasbilling.common.errors import Refusal
from gasbilling.common.importing.engine import run_import
from gasbilling.common.importing.entries import FAILURES
from gasbilling.common.money import round_to
from gasbilling.common.periods import DAY, HOUR, WARSAW, Period, day_start
from gasbilling.site.demo.firm import Firm

RECORDING = "EP-D/002"
_DAY_BEGINS = 6
_PEAK_HOUR, _PEAK_M3 = 51, 44
_SILENT_HOURS = range(80, 85)


def record_hours(firm: Firm) -> None:
    supply, period = firm.supply(RECORDING), Period(firm.this_month, firm.today - DAY)
    used = firm.reading(supply, period.last).value - firm.reading(supply, period.first - DAY).value
    starts = [day_start(period.first, _DAY_BEGINS) + n * HOUR for n in range(period.hours(_DAY_BEGINS))]
    weights = [_weight(start.astimezone(WARSAW).hour, start.weekday()) + n * 7 % 3 for n, start in enumerate(starts)]
    per_weight = Decimal(used) / sum(weights)
    rows = [
        f"{supply.point.ppg},{start},{_PEAK_M3 if n == _PEAK_HOUR else round_to(weights[n] * per_weight, 3)}"
        for n, start in enumerate(starts)
        if n not in _SILENT_HOURS
    ]
    source = "\n".join(["ppg,start,volume", *rows]).encode()
    report = run_import(importer=HourlyImporter(today=firm.today, user=None), source=source)
    if report.failed:
        raise Refusal("\n".join(report.lines(*FAILURES)))


def _weight(hour: int, weekday: int) -> int:
    """A plant with one shift on working days."""
    return 16 if weekday < 5 and 6 <= hour < 15 else 6

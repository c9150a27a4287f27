"""A hold in words, and where to mend it."""

from datetime import date
from typing import NamedTuple

from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from gasbilling.common import formatting
from invoicing.models import Hold
from invoicing.rating.problems import Code, Problem


class _Wording(NamedTuple):
    title: object
    message: object
    remedy: str


class Remedy(NamedTuple):
    label: object
    url: str


_WORDING = {
    Code.NO_TERMS: _Wording(_("No tariff group"), _("The point has no tariff group on %(day)s."), "terms"),
    Code.NO_METER: _Wording(_("No meter"), _("The point has no meter."), "supply"),
    Code.NO_TARIFF: _Wording(_("No tariff"), _("No active tariff has the group %(group)s on %(day)s."), "tariffs"),
    Code.NO_PRICE: _Wording(
        _("No price"), _("%(name)s has no price in the group %(group)s for this use of gas."), "terms"
    ),
    Code.NO_SUBSCRIPTION: _Wording(
        _("Subscription expired"),
        _("The subscription of %(name)s, group %(group)s, has expired by %(day)s. Load the next, or end it with 0."),
        "tariffs",
    ),
    Code.NO_SERIES_VALUE: _Wording(
        _("Gap in a price series"), _("The series %(series)s has no value for %(day)s."), "series"
    ),
    Code.AGREED_UNIT: _Wording(
        _("Agreement does not fit"), _("The agreed price is per MWh, and %(name)s prices gas per m³."), "contract"
    ),
    Code.GROUP_GAS: _Wording(
        _("Another kind of gas"), _("The point takes gas %(kind)s, and the group %(group)s is for %(other)s."), "terms"
    ),
    Code.NO_VAT_RATE: _Wording(_("No VAT rate"), _("No VAT rate is on record for %(day)s."), "statutory"),
    Code.NO_CAPACITY: _Wording(
        _("No ordered capacity"),
        _("The group %(group)s is charged by capacity, and the point has none on %(day)s."),
        "terms",
    ),
    Code.NO_CALORIFIC: _Wording(
        _("No calorific value"), _("The area %(area)s has no calorific value for %(month)s."), "calorific"
    ),
    Code.NO_READING: _Wording(_("Missing reading"), _("Meter %(meter)s has no reading of %(day)s."), "reading"),
    Code.NO_ESTIMATE: _Wording(
        _("Nothing to estimate from"),
        _("Meter %(meter)s has no measured use to estimate %(day)s from. Enter an estimate by hand."),
        "estimate",
    ),
    Code.BACKWARDS: _Wording(
        _("Reading goes backwards"),
        _("Meter %(meter)s reads %(value)s on %(day)s, which is below the earlier %(previous)s."),
        "supply",
    ),
    Code.BELOW_ESTIMATE: _Wording(
        _("Reading below an estimate"),
        _(
            "Meter %(meter)s reads %(value)s on %(day)s, below the estimate of %(previous)s."
            " Check the reading, or replace the estimate."
        ),
        "supply",
    ),
    Code.TWO_FACTORS: _Wording(
        _("Conflicting factors"), _("The readings of %(day)s bring different conversion factors."), "supply"
    ),
    Code.CAP_UNIT: _Wording(
        _("Price cap does not fit"), _("The price cap is per kWh, and %(name)s prices gas per m³."), "terms"
    ),
    Code.NOT_CORRECTED: _Wording(
        _("Estimate not settled"), _("The estimated invoice could not be corrected. %(cause)s"), "rebill"
    ),
    Code.NO_CLOSING: _Wording(
        _("No closing reading"),
        _("These days end on %(day)s, and meter %(meter)s has no reading of that day."),
        "reading",
    ),
    Code.BILLED_TO_OTHER: _Wording(
        _("Billed to another customer"),
        _("Contract %(contract)s is billed for this meter from %(first)s to %(last)s. Correct that first."),
        "rebill",
    ),
    Code.UNFORESEEN: _Wording(
        _("Unforeseen state"),
        _("The point's records are in a state that billing does not know (%(cause)s). Tell an administrator."),
        "supply",
    ),
    Code.PASSES_LIMIT: _Wording(
        _("Under-billing limit"),
        _(
            "The reversed invoice had %(usual)s m³ from %(first)s to %(last)s, and now there are %(volume)s m³."
            " The tariff allows under-billing to be charged for the last period only."
        ),
        "supply",
    ),
    Code.UNUSUAL_USE: _Wording(
        _("Unusual use"),
        _("%(volume)s m³ in %(days)s days, against %(usual)s m³ in %(usual_days)s days before."),
        "supply",
    ),
    Code.ZERO_USE: _Wording(_("Zero use"), _("No gas was used from %(first)s to %(last)s."), "supply"),
    Code.LARGE_AMOUNT: _Wording(
        _("Large amount"), _("The invoice comes to %(gross)s zł, above the threshold of %(limit)s zł."), "contract"
    ),
    Code.TOO_LARGE: _Wording(
        _("Too large for KSeF"),
        _("With %(points)s points the invoice may pass KSeF's limit of 1 MB. Divide them among several contracts."),
        "contract",
    ),
    Code.LONG_PERIOD: _Wording(
        _("Overlong period"), _("The period has %(days)s days, and the cycle is %(months)s mo."), "reading"
    ),
    Code.GROUP_OUTGROWN: _Wording(
        _("Group outgrown"), _("%(volume)s m³ within a year is above the %(limit)s m³ of the group %(group)s."), "terms"
    ),
    Code.GROUP_CAPACITY: _Wording(
        _("Capacity outside the group"), _("A capacity of %(capacity)s does not fit the group %(group)s."), "terms"
    ),
    Code.CUSTOMER_KIND: _Wording(
        _("Customer not served"), _("%(name)s is not meant for this kind of customer."), "contract"
    ),
    Code.HOURLY_GAPS: _Wording(
        _("Gaps in hourly data"),
        _("Hours missing: %(hours)s. Use is shared by days, and the peak may be understated."),
        "supply",
    ),
    Code.NO_MULTIPLIER: _Wording(
        _("Overrun not charged"),
        _("The peak of %(peak)s exceeds the ordered capacity, but %(name)s has no overrun multiplier."),
        "tariffs",
    ),
    Code.CORRECTION_DUE: _Wording(
        _("Correction due"),
        _("Meter %(meter)s was billed to %(billed)s on %(day)s, and that reading is now %(value)s."),
        "rebill",
    ),
    Code.STOPPED_METER: _Wording(
        _("Meter may have stopped"),
        _(
            "Meter %(meter)s was removed at %(value)s, below the estimate of %(previous)s."
            " If it was broken, estimate its use. Otherwise the estimate is lowered."
        ),
        "broken",
    ),
}
# Label, URL name, and whose pk it takes.
_REMEDIES: dict[str, tuple[object, str, str | None]] = {
    "terms": (_("Change the terms"), "customers:terms_change", "supply"),
    "supply": (_("Check the readings"), "customers:supply", "supply"),
    "reading": (_("Enter a reading"), "customers:reading_add", "supply"),
    "estimate": (_("Enter an estimate"), "invoicing:estimate", "supply"),
    "broken": (_("Broken meter"), "invoicing:broken_meter", "supply"),
    "contract": (_("Open the contract"), "customers:contract", "contract"),
    "rebill": (_("Review corrections"), "invoicing:rebill", "contract"),
    "tariffs": (_("Open the tariffs"), "tariffs:list", None),
    "series": (_("Open the price series"), "series-list", None),
    "statutory": (_("Open the tariffs"), "tariffs:statutory", None),
    "calorific": (_("Enter calorific values"), "tariffs:calorific_grid", None),
}


def problem_of(hold: Hold) -> Problem:
    return Problem(Code(hold.code), hold.facts)


def title(code: str) -> str:
    return str(_WORDING[Code(code)].title)


def _shown(name: str, value: str) -> str:
    if name in ("day", "first", "last"):
        return formatting.day(date.fromisoformat(value))
    if name == "month":
        return formatting.month(date.fromisoformat(value))
    if name in ("gross", "limit", "volume", "usual"):
        return formatting.number(value, 2 if "." in value else 0)
    return value


def describe(problem: Problem) -> str:
    facts = {name: _shown(name, value) for name, value in problem.facts.items()}
    return str(_WORDING[problem.code].message) % facts


def remedy(problem: Problem, *, contract_id: int, supply_id: int | None) -> Remedy:
    label, url_name, owner = _REMEDIES[_WORDING[problem.code].remedy]
    contract_id = int(problem.facts.get("contract_id", contract_id))
    url = reverse(url_name, kwargs={"pk": supply_id if owner == "supply" else contract_id} if owner else None)
    if problem.code == Code.NO_CALORIFIC:
        url += "?" + urlencode({"area": problem.facts["area"], "month": problem.facts["month"][:7]})
    return Remedy(label, url)

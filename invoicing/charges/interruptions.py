"""Interruptions and restrictions by the seller.

They lower a charge that bears VAT, so each is a negative line on the invoice that holds its hours: on the periodic
invoice if those are still unbilled, and otherwise by a correction of it.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Q
from django.utils.translation import gettext as _

from customers.changes import delete_unused, save_valid
from customers.locks import lock_contracts
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import DAY, Period, day_start, warsaw_day
from invoicing.charges import pricing
from invoicing.charges.models import Interruption
from invoicing.documents.drafts import Draft
from invoicing.documents.frozen import load_documents
from invoicing.documents.issuing import issue
from invoicing.models import Invoice
from invoicing.rating.interruptions import INTERRUPTION, Outage, interruption_lines
from invoicing.rating.lines import Charge, Line

_REASON = "Rozliczenie bonifikaty za przerwę lub ograniczenie dostaw"


def lower_capacity_charges(drafts: Sequence[Draft]) -> None:
    """A hook of rating. It costs one query, and none where no draft has a capacity charge."""
    charged = [
        draft for draft in drafts if any(x.charge in (Charge.DISTRIBUTION_CAPACITY, INTERRUPTION) for x in draft.lines)
    ]
    outages = _outages(charged) if charged else {}
    for draft in charged:
        draft.set_lines(_with_outages(draft.lines, outages.get(draft.contract.pk, [])))


def _outages(drafts: Sequence[Draft]) -> dict[int, list[Outage]]:
    """By contract, those that lower the charge."""
    since = day_start(min(draft.period.first for draft in drafts) - DAY)
    found = Interruption.objects.filter(
        supply__contract__in={draft.contract.pk for draft in drafts}, ended_at__gt=since
    )
    outages = defaultdict(list)
    for each in found.annotate(contract_id=F("supply__contract"), ppg=F("supply__point__ppg")).order_by("started_at"):
        if not each.bar:
            outages[each.contract_id].append(each.outage(each.ppg))
    return outages


def _with_outages(lines: list[Line], outages: list[Outage]) -> list[Line]:
    return [*(line for line in lines if line.charge != INTERRUPTION), *interruption_lines(lines, outages)]


def _days(interruption: Interruption) -> Period:
    """With a day's margin, since contract days do not begin at midnight."""
    return Period(warsaw_day(interruption.started_at) - DAY, warsaw_day(interruption.ended_at) + DAY)


def _correct_billed(supply: Supply, spans: Sequence[Period], today: date, user: User | None) -> list[Invoice]:
    touched = Q(*(Q(first_day__lte=span.last, last_day__gte=span.first) for span in spans), _connector=Q.OR)
    holders = supply.sections.filter(touched, superseded_by=None).values("invoice")
    drafts = [
        Draft(
            contract=supply.contract,
            heading=standing.heading,
            purpose=Invoice.Purpose.REBILL,
            period=Period(standing.invoice.first_day, standing.invoice.last_day),
            lines=standing.lines,
            sections=standing.sections,
            corrects=standing,
            reason=_REASON,
        )
        for standing in load_documents(list(Invoice.objects.filter(pk__in=holders).order_by("first_day")))
    ]
    outages = _outages(drafts).get(supply.contract_id, []) if drafts else []
    restated = [(draft, _with_outages(draft.lines, outages)) for draft in drafts]
    changed = [replace(draft, lines=lines) for draft, lines in restated if lines != draft.lines]
    return issue(changed, today=today, user=user)


@transaction.atomic
def save_interruption(*, interruption: Interruption, today: date, user: User | None) -> list[Invoice]:
    """Adds or mends one, and returns the corrections that this called for."""
    lock_contracts([interruption.supply.contract_id])
    _check(interruption, today)
    before = Interruption.objects.filter(pk=interruption.pk or 0)
    spans = [_days(each) for each in [*before, interruption]]
    save_valid(interruption, user=user)
    return _correct_billed(interruption.supply, spans, today, user)


@transaction.atomic
def delete_interruption(*, interruption: Interruption, today: date, user: User | None) -> list[Invoice]:
    lock_contracts([interruption.supply.contract_id])
    delete_unused(interruption, user=user)
    return _correct_billed(interruption.supply, [_days(interruption)], today, user)


def mark_ignored(*, supply: Supply, day: date, today: date, user: User | None, penalty: Invoice | None = None) -> None:
    that_day = supply.interruptions.filter(started_at__lt=day_start(day + DAY), ended_at__gt=day_start(day))
    for interruption in that_day.filter(ignored=False):
        interruption.ignored, interruption.penalty = True, penalty
        save_valid(interruption, user=user)
        _correct_billed(supply, [_days(interruption)], today, user)


def follow_reversed_penalties(issued: Sequence[tuple[Draft, Invoice]]) -> None:
    """A hook of the issue. The bonifikata that a penalty took away comes back with the penalty's reversal."""
    for reversal in (invoice for _draft, invoice in issued if invoice.purpose == Invoice.Purpose.REVERSAL):
        for interruption in Interruption.objects.filter(penalty=reversal.corrects_id):
            interruption.ignored, interruption.penalty = False, None
            save_valid(interruption, user=reversal.created_by)
            _correct_billed(interruption.supply, [_days(interruption)], reversal.issue_date, reversal.created_by)


def _check(interruption: Interruption, today: date) -> None:
    supply = interruption.supply
    if interruption.duration.total_seconds() <= 0:
        raise Refusal(_("The end is before the start."), field="ended_at")
    first = warsaw_day(interruption.started_at)
    pricing.check_past(warsaw_day(interruption.ended_at), today, "ended_at")
    pricing.check_past(interruption.requested_on, today, "requested_on")
    pricing.check_supplied(supply, first, "started_at")
    if interruption.requested_on and interruption.requested_on < first:
        raise Refusal(_("The request is dated before the event."), field="requested_on")
    if first <= supply.opening_day:
        message = _("An earlier system billed the days to %(day)s, so that invoice cannot be corrected here.")
        raise Refusal(message % {"day": formatting.day(supply.opening_day)}, field="started_at")
    others = supply.interruptions.exclude(pk=interruption.pk or 0)
    if other := others.filter(started_at__lt=interruption.ended_at, ended_at__gt=interruption.started_at).first():
        raise Refusal(_("These hours overlap the interruption of %(other)s.") % {"other": other}, field="started_at")
    _check_tariff(interruption, first)


def _check_tariff(interruption: Interruption, day: date) -> None:
    prices = pricing.day_prices(interruption.supply, day)
    if not (prices.operator and prices.operator.distribution_capacity and prices.terms.capacity):
        raise Refusal(_("This point pays no capacity charge, so an interruption lowers nothing."))
    if not any(tariff.interruption_bonus for tariff in pricing.network_first(prices)):
        raise Refusal(
            _("%(name)s gives nothing for an interruption. If the operator grants a bonifikata, pass that on.")
            % {"name": prices.seller.name}
        )
    if interruption.capacity_left >= prices.terms.capacity:
        message = _("The ordered capacity is %(capacity)s, so none was lost.") % {"capacity": prices.terms.capacity}
        raise Refusal(message, field="capacity_left")

"""Bonifikaty outside VAT: entered when known, then granted by a credit note or refused."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.locks import lock_contracts
from customers.models import Complaint, Contract
from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.periods import DAY
from invoicing.charges import pricing
from invoicing.charges.models import Bonus
from invoicing.charges.selectors import answer_due, standing_bonuses
from invoicing.documents.notes import NoteRow, cancel_note, issue_note
from invoicing.models import Note
from invoicing.rating.deadlines import bonus_deadline, days_late
from tariffs.models import TariffAmount

Kind, State = Bonus.Kind, Bonus.State
TARIFF_BONUSES = [TariffAmount.Kind.INFORMATION_REFUSED, TariffAmount.Kind.OTHER_BONUS]
# The kinds whose amount comes from someone else's document, each with its name on the note.
STATED: dict[str, str] = {
    Kind.OPERATOR: "Bonifikata udzielona przez operatora",
    Kind.LAB_TEST: "Zwrot kosztu badania jakości paliwa gazowego",
}


def _from_tariff(amount: TariffAmount, event_on: date, requested_on: date | None, **fields: object) -> Bonus:
    return Bonus(
        **fields,
        name=amount.name,
        ground=pricing.ground_of(amount),
        rate=amount.amount,
        event_on=event_on,
        requested_on=requested_on,
        due_on=bonus_deadline(event_on, requested_on, on_request=amount.tariff.bonus_on_request),
    )


def _check_request(amount: TariffAmount, requested_on: date | None) -> None:
    if amount.tariff.bonus_on_request and not requested_on:
        message = _("%(name)s grants this only on a written request.") % {"name": amount.tariff.name}
        raise Refusal(message, field="requested_on")


def draft_bonus(
    *,
    contract: Contract,
    choice: TariffAmount | str,
    event_on: date,
    requested_on: date | None = None,
    amount: Decimal | None = None,
    ground: str = "",
) -> Bonus:
    """An unsaved one. `choice` is one of the tariff's bonifikaty, or a kind whose amount is stated."""
    if isinstance(choice, TariffAmount):
        if amount is not None:
            raise Refusal(_("The tariff fixes this amount. Leave the field empty."), field="amount")
        in_force = pricing.amount_on(contract, choice, event_on, field="choice")
        _check_request(in_force, requested_on)
        return _from_tariff(in_force, event_on, requested_on, contract=contract, kind=Kind.SERVICE)
    if amount is None or amount <= 0:
        raise Refusal(_("The amount must be more than zero."), field="amount")
    if not ground:
        raise Refusal(_("Name the document that states the amount."), field="ground")
    due_on = bonus_deadline(event_on, requested_on, on_request=True)
    dates = {"event_on": event_on, "requested_on": requested_on, "due_on": due_on}
    return Bonus(contract=contract, kind=choice, name=STATED[choice], ground=ground, rate=amount, **dates)


def late_answer_rate(complaint: Complaint) -> TariffAmount | None:
    """From the seller's tariff of the first day of delay."""
    deadline = answer_due(complaint)
    if deadline is None:
        return None
    in_force = pricing.tariffs_in_force(complaint.contract, deadline + DAY)._replace(operators=[])
    rate = in_force.amount(TariffAmount.Kind.LATE_ANSWER)
    return rate if rate and rate.amount else None


def draft_late_answer_bonus(*, complaint: Complaint, requested_on: date | None = None) -> Bonus:
    deadline, rate = answer_due(complaint), late_answer_rate(complaint)
    days = days_late(deadline, complaint.answered_on) if complaint.answered_on else 0
    if not (deadline and rate and days):
        raise Refusal(_("No bonifikata is due: the answer was not late, or the tariff has none."))
    _check_request(rate, requested_on)
    facts = {"contract": complaint.contract, "complaint": complaint, "kind": Kind.LATE_ANSWER, "times": days}
    return _from_tariff(rate, deadline + DAY, requested_on, **facts)


@transaction.atomic
def enter_bonus(*, bonus: Bonus, grant: bool, today: date, user: User | None, confirmed: bool = False) -> Bonus:
    lock_contracts([bonus.contract_id])
    pricing.check_past(bonus.event_on, today, "event_on")
    pricing.check_past(bonus.requested_on, today, "requested_on")
    if bonus.requested_on and bonus.requested_on < bonus.event_on:
        raise Refusal(_("The request is dated before the event."), field="requested_on")
    if bonus.rate <= 0:
        raise Refusal(_("The amount must be more than zero."))
    same = standing_bonuses().filter(contract=bonus.contract, kind=bonus.kind)
    if bonus.complaint and same.filter(complaint=bonus.complaint).exists():
        raise Refusal(_("This complaint already has its bonifikata."))
    if not (confirmed or bonus.complaint) and same.filter(name=bonus.name, event_on=bonus.event_on).exists():
        raise NeedsConfirmation(_("The same bonifikata is already on record for that day."))
    bonus.created_by = user
    bonus.save()
    return grant_bonus(bonus=bonus, today=today, user=user) if grant else bonus


def _locked(bonus: Bonus, *states: str) -> Bonus:
    lock_contracts([bonus.contract_id])
    bonus = Bonus.objects.select_related("contract", "complaint", "note").get(pk=bonus.pk)
    if bonus.standing not in states:
        raise Refusal(_("This bonifikata has already been decided."))
    return bonus


def _decide(bonus: Bonus, state: str, today: date, reason: str = "") -> Bonus:
    bonus.state, bonus.decided_on, bonus.reason = state, today, reason
    bonus.save()
    return bonus


@transaction.atomic
def grant_bonus(*, bonus: Bonus, today: date, user: User | None) -> Bonus:
    """A refusal can be reconsidered."""
    bonus = _locked(bonus, State.WAITING, State.REFUSED)
    if bonus.complaint and standing_bonuses().filter(complaint=bonus.complaint).exclude(pk=bonus.pk).exists():
        raise Refusal(_("This complaint already has its bonifikata."))
    days = f"{bonus.times} {'dzień' if bonus.times == 1 else 'dni'} × {formatting.zloty(bonus.rate)}"
    bonus.note = issue_note(
        contract=bonus.contract,
        kind=Note.Kind.CREDIT,
        title=STATED.get(bonus.kind, "Bonifikata za niedotrzymanie standardów jakościowych obsługi"),
        rows=[NoteRow(bonus.name, days if bonus.kind == Kind.LATE_ANSWER else "", bonus.amount)],
        paragraphs=facts_in_words(bonus),
        today=today,
        user=user,
    )
    return _decide(bonus, State.GRANTED, today)


def facts_in_words(bonus: Bonus) -> list[str]:
    """For a document, so in Polish."""
    day, complaint = formatting.day, bonus.complaint
    event = f"Dzień zdarzenia: {day(bonus.event_on)}."
    if complaint and complaint.answered_on:
        event = (
            f"Reklamacja wpłynęła {day(complaint.received_on)}. Termin odpowiedzi upłynął {day(bonus.event_on - DAY)},"
            f" a odpowiedzi udzielono {day(complaint.answered_on)}."
        )
    request = f" Wniosek odbiorcy z dnia {day(bonus.requested_on)}." if bonus.requested_on else ""
    return [event + request, f"Podstawa: {bonus.ground}"]


@transaction.atomic
def refuse_bonus(*, bonus: Bonus, reason: str, today: date) -> Bonus:
    return _decide(_locked(bonus, State.WAITING), State.REFUSED, today, reason)


@transaction.atomic
def cancel_bonus(*, bonus: Bonus, reason: str, today: date, user: User | None) -> Bonus:
    """For one entered by mistake. Its note, if it has one, is cancelled too."""
    bonus = _locked(bonus, State.WAITING, State.GRANTED, State.REFUSED)
    if bonus.note:
        cancel_note(note=bonus.note, reason=reason, today=today, user=user)
    return _decide(bonus, State.CANCELLED, today, reason)

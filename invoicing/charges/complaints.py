"""The register of complaints and requests about billing."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers.changes import delete_unused, save_valid
from customers.locks import lock_contracts
from customers.models import Complaint
from gasbilling.common.errors import Refusal
from invoicing.charges import bonuses
from invoicing.charges.models import Bonus
from invoicing.charges.pricing import check_past
from invoicing.charges.selectors import answer_due
from invoicing.documents import hooks
from invoicing.rating.deadlines import days_late


def _locked(complaint: Complaint, *, answered: bool) -> Complaint:
    lock_contracts([complaint.contract_id])
    stored = Complaint.objects.select_related("contract").get(pk=complaint.pk)
    if bool(stored.answered_on) != answered:
        raise Refusal(_("This complaint is still open.") if answered else _("This complaint has been answered."))
    return stored


def _check_dates(complaint: Complaint, today: date) -> None:
    earliest = complaint.received_on
    for field in ("received_on", "inspection_ended_on", "answered_on"):
        if day := getattr(complaint, field):
            check_past(day, today, field)
            if day < earliest:
                raise Refusal(_("The days must be in order: receipt, end of the inspection, answer."), field=field)
            earliest = day


@transaction.atomic
def save_complaint(*, complaint: Complaint, today: date, user: User | None) -> Complaint:
    """Adds one, or mends one that is still open."""
    lock_contracts([complaint.contract_id])
    if complaint.pk:
        _locked(complaint, answered=False)
    complaint.needs_inspection |= bool(complaint.inspection_ended_on)
    _check_dates(complaint, today)
    save_valid(complaint, user=user)
    return complaint


@transaction.atomic
def answer_complaint(
    *,
    complaint: Complaint,
    answered_on: date,
    upheld: bool,
    answer: str,
    today: date,
    user: User | None,
    inspection_ended_on: date | None = None,
    grant: bool = True,
) -> Bonus | None:
    """A late answer enters its bonifikata, unless the tariff waits for a written request."""
    complaint = _locked(complaint, answered=False)
    complaint.inspection_ended_on = inspection_ended_on or complaint.inspection_ended_on
    if complaint.needs_inspection and not complaint.inspection_ended_on:
        raise Refusal(_("The 14 days run from the end of the inspection. Enter it."), field="inspection_ended_on")
    complaint.answered_on, complaint.upheld, complaint.answer = answered_on, upheld, answer
    _check_dates(complaint, today)
    save_valid(complaint, user=user)
    hooks.post_letters([hooks.Outgoing(complaint.contract, "complaint", complaint.pk, "Odpowiedź na reklamację")])
    rate = bonuses.late_answer_rate(complaint) if days_late(answer_due(complaint), answered_on) else None
    if rate is None or rate.tariff.bonus_on_request:
        return None
    bonus = bonuses.draft_late_answer_bonus(complaint=complaint)
    return bonuses.enter_bonus(bonus=bonus, grant=grant, today=today, user=user)


@transaction.atomic
def reopen_complaint(*, complaint: Complaint, reason: str, today: date, user: User | None) -> None:
    """For an answer entered by mistake. The bonifikata that rested on its date is cancelled."""
    complaint = _locked(complaint, answered=True)
    for bonus in complaint.bonuses.exclude(state=Bonus.State.CANCELLED).filter(note__cancelled_by=None):
        bonuses.cancel_bonus(bonus=bonus, reason=reason, today=today, user=user)
    complaint.answered_on, complaint.upheld = None, False
    save_valid(complaint, user=user)


@transaction.atomic
def delete_complaint(*, complaint: Complaint, user: User | None) -> None:
    delete_unused(_locked(complaint, answered=False), user=user)

"""Accruing, closing and reopening a month. Workers do the long parts."""

from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from customers.models import Contract
from gasbilling.common import formatting, jobs
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.periods import month_end
from gasbilling.common.scope import unlimited
from invoicing.closing.booking import closed_months, open_from
from invoicing.closing.checklist import checklist
from invoicing.closing.journal import ACCOUNTS, accounts_of
from invoicing.closing.models import AccountMap, Month, Reopening
from invoicing.ledger.models import Entry
from tariffs.models import Issuer

JOB = "month-closing"


def _locked(seller: Issuer, first_day: date) -> Month:
    Issuer.objects.select_for_update(no_key=True).get(pk=seller.pk)
    return Month.objects.select_for_update().get_or_create(seller=seller, first_day=first_day)[0]


def _open(seller: Issuer, first_day: date, today: date) -> Month:
    month = _locked(seller, first_day)
    if month_end(first_day) >= today:
        raise Refusal(_("This month has not ended yet."))
    if first_day < open_from(seller.pk):
        raise Refusal(_("This month is closed."))
    return month


def _wake_worker() -> None:
    jobs.hasten(JOB)
    jobs.queue_due(JOB)


@transaction.atomic
def start_accrual(*, seller: Issuer, first_day: date, today: date) -> Month:
    month = _open(seller, first_day, today)
    month.points.all().delete()
    month.cursor, month.done, month.contracts = 0, 0, Contract.objects.filter(seller=seller).count()
    month.accrued_at, month.error, month.accrual = None, "", {"sales": {}}
    month.save()
    _wake_worker()
    return month


@transaction.atomic
def close_month(*, seller: Issuer, first_day: date, now: datetime, user: User | None, confirmed: bool = False) -> Month:
    month = _open(seller, first_day, now.date())
    if (next_one := open_from(seller.pk)) not in (date.min, first_day):
        raise Refusal(_("Months close in order. Close %(month)s first.") % {"month": formatting.month(next_one)})
    if not month.accrued_at or Month.objects.filter(seller=seller, first_day__lt=first_day, cursor__gte=0).exists():
        raise Refusal(_("Work out the accrual first."))
    left = [
        f"{item.label}: {_('not checked') if item.left is None else item.left}."
        for item in checklist(month)
        if item.left != 0
    ]
    if left and not confirmed:
        raise NeedsConfirmation(*left)
    if connection.vendor == "postgresql":
        # Waits for entries that have their ids and are not committed yet.
        connection.cursor().execute(f"LOCK TABLE {Entry._meta.db_table} IN SHARE MODE")
    with unlimited():
        month.last_entry_id = Entry.objects.aggregate(last=Max("pk", default=0))["last"]
    month.accounts, month.closed_at, month.closed_by, month.error = accounts_of(seller.pk), now, user, ""
    month.save()
    _wake_worker()
    return month


@transaction.atomic
def reopen_month(*, month: Month, reason: str, user: User | None) -> None:
    """The download of the closing that is undone stays on record."""
    month = _locked(month.seller, month.first_day)
    if month != closed_months(month.seller_id).last():
        raise Refusal(_("Only the latest closed month can be reopened."))
    if not reason.strip():
        raise Refusal(_("Give the reason."), field="reason")
    Reopening.objects.create(month=month, reason=reason, archive=month.archive, created_by=user)
    Month.objects.filter(pk=month.pk).update(closed_at=None, closed_by=None, last_entry_id=None, archive=None)


def map_accounts(*, seller: Issuer, numbers: dict[str, str]) -> None:
    own = {purpose: number for purpose, number in numbers.items() if number != ACCOUNTS[purpose][1]}
    AccountMap.objects.update_or_create(seller=seller, defaults={"numbers": own})

"""VAT rates, price caps and excise rates: dated data that an administrator extends when the law changes."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.periods import Period
from tariffs.content import Values
from tariffs.models import ExciseRate, PriceCap, Tariff, VatRate
from tariffs.services.records import Author, corrections_notice, delete, save_changes

Rate = VatRate | PriceCap | ExciseRate


@transaction.atomic
def save_rate(*, rate: Rate, values: Values, today: date, user: Author = None, confirmed: bool = False) -> Rate:
    """`rate` is the stored record, or a blank one of the wanted type."""
    start = values["valid_from"]
    others = type(rate).objects.select_for_update().exclude(pk=rate.pk)
    if others.filter(valid_from=start).exists():
        raise Refusal(_("Another entry starts on %(day)s.") % {"day": formatting.day(start)}, field="valid_from")
    if isinstance(rate, PriceCap):
        _check_cap(rate, Period(start, values["valid_to"]))
    _confirm_if_past(rate, min(start, rate.valid_from or start), today, confirmed)
    save_changes(rate, values, user)
    return rate


@transaction.atomic
def delete_rate(*, rate: Rate, today: date, user: Author = None, confirmed: bool = False) -> None:
    if isinstance(rate, VatRate) and not VatRate.objects.filter(valid_from__lt=rate.valid_from).exists():
        raise Refusal(_("The earliest VAT rate cannot be deleted, as its days would have none."))
    _confirm_if_past(rate, rate.valid_from, today, confirmed)
    delete(rate, user)


def _check_cap(cap: PriceCap, period: Period) -> None:
    if period.last < period.first:
        raise Refusal(_("The end is before the start."), field="valid_to")
    others = PriceCap.objects.exclude(pk=cap.pk)
    if other := others.filter(valid_from__lte=period.last, valid_to__gte=period.first).first():
        message = _("Another price cap covers %(period)s.")
        raise Refusal(message % {"period": Period(other.valid_from, other.valid_to)}, field="valid_from")


def _confirm_if_past(rate: Rate, since: date, today: date, confirmed: bool) -> None:
    # Invoices take their excise from the tariff's columns.
    bills = not isinstance(rate, ExciseRate) and Tariff.objects.filter(billed_from=True).exists()
    if bills and since <= today and not confirmed:
        raise NeedsConfirmation(corrections_notice(since))

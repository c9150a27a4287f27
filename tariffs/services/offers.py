"""Dated offers, which lower a whole group's prices and never raise them."""

from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.periods import DAY
from tariffs import versions
from tariffs.content import PRICES, Values, editable_keys, values_of
from tariffs.models import Issuer, Offer, TariffGroup
from tariffs.services.records import Author, corrections_notice, delete, save_changes

OFFERED = (*PRICES, "subscription")


@transaction.atomic
def save_offer(
    *,
    issuer: Issuer,
    values: Values,
    offer: Offer | None = None,
    today: date,
    user: Author = None,
    confirmed: bool = False,
) -> Offer:
    Issuer.objects.select_for_update(no_key=True).get(pk=issuer.pk)
    stored = Offer.objects.get(pk=offer.pk) if offer else Offer(issuer=issuer)
    wanted = Offer(pk=stored.pk, issuer=issuer, **(values_of(stored, editable_keys(Offer)) | values))
    _check_dates(wanted)
    rows = _tariff_rows(wanted)
    _check_prices(wanted, rows)
    warnings = _columns_left_out(wanted, rows[0])
    since = _changes_from(stored, wanted)
    if since and since <= today and any(row.tariff.billed_from for row in rows):
        warnings.append(corrections_notice(since))
    if warnings and not confirmed:
        raise NeedsConfirmation(*warnings)
    save_changes(stored, values, user)
    return stored


@transaction.atomic
def delete_offer(*, offer: Offer, today: date, user: Author = None) -> None:
    if offer.valid_from <= today and any(row.tariff.billed_from for row in _tariff_rows(offer)):
        raise Refusal(_("This offer may already be on invoices. Give it a last day instead of deleting it."))
    delete(offer, user)


def _tariff_rows(offer: Offer) -> list[TariffGroup]:
    return versions.in_force_during(
        issuer_id=offer.issuer_id, code=offer.group, first=offer.valid_from, last=offer.valid_to
    )


def _check_dates(offer: Offer) -> None:
    if offer.valid_to and offer.valid_to < offer.valid_from:
        raise Refusal(_("The end is before the start."), field="valid_to")
    others = Offer.objects.filter(issuer=offer.issuer, group=offer.group).exclude(pk=offer.pk)
    running = Q(valid_to=None) | Q(valid_to__gte=offer.valid_from)
    if other := others.filter(running, valid_from__lte=offer.valid_to or date.max).first():
        raise Refusal(_("The offer “%(offer)s” covers some of these days.") % {"offer": other}, field="valid_from")


def _check_prices(offer: Offer, rows: list[TariffGroup]) -> None:
    if not rows:
        raise Refusal(_("No active tariff has this group on these days."), field="group")
    if len({row.tariff.price_unit for row in rows}) > 1:
        raise Refusal(_("The tariff's unit changes within these days. Make an offer for each part."), field="valid_to")
    given = {key: getattr(offer, key) for key in OFFERED if getattr(offer, key) is not None}
    if not given:
        raise Refusal(_("Enter at least one lower price."))
    for row in rows:
        for key, price in given.items():
            limit = getattr(row, key)
            if limit is None:
                raise Refusal(_("“%(tariff)s” has no such price for this group.") % {"tariff": row.tariff}, field=key)
            if price > limit:
                message = _("An offer cannot raise a price. “%(tariff)s” allows %(limit)s at most.")
                raise Refusal(message % {"tariff": row.tariff, "limit": formatting.number(limit, 2)}, field=key)


def _columns_left_out(offer: Offer, row: TariffGroup) -> list[str]:
    lowered = {getattr(offer, key) is not None for key in PRICES if getattr(row, key) is not None}
    return [_("Only some of the excise columns are lowered. The others stay as in the tariff.")] * (len(lowered) > 1)


def _changes_from(stored: Offer, wanted: Offer) -> date | None:
    """The first day whose price changes. Ending a running offer leaves its earlier days alone."""
    if stored.pk is None:
        return wanted.valid_from
    keys = ("group", "valid_from", *OFFERED)
    if values_of(stored, keys) != values_of(wanted, keys):
        return min(stored.valid_from, wanted.valid_from)
    if stored.valid_to != wanted.valid_to:
        return min(stored.valid_to or date.max, wanted.valid_to or date.max) + DAY
    return None

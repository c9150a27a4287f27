"""What the services of customers and meters share."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib.auth.models import User
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models, transaction
from django.utils.translation import gettext as _

from customers.locks import lock_points
from customers.models import Supply
from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.scope import unlimited


@contextmanager
def doubtful_change(*, confirmed: bool) -> Iterator[list[str]]:
    """A transaction that collects warnings and, unless confirmed, is undone by them.

    Raising at the end shows all of them at once; otherwise confirming the first would accept the rest unseen.
    """
    # The rules look at all sellers: a meter serves one supply at a time, whoever sells to it.
    with transaction.atomic(), unlimited():
        warnings: list[str] = []
        yield warnings
        if warnings and not confirmed:
            raise NeedsConfirmation(*dict.fromkeys(warnings))


def save_valid(record: models.Model, *, user: User | None) -> None:
    """Validates and saves, with the user's name in the history."""
    try:
        record.full_clean()
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise Refusal(" ".join(messages), field=None if field == NON_FIELD_ERRORS else field) from None
    vars(record)["_history_user"] = user
    record.save()


def delete_unused(record: models.Model, *, user: User | None) -> None:
    vars(record)["_history_user"] = user
    try:
        record.delete()
    except models.ProtectedError:
        raise Refusal(
            _("%(record)s cannot be deleted, because documents or other records refer to it.") % {"record": record}
        ) from None


def locked(supply: Supply) -> Supply:
    """The supply as it now stands, with its point's contracts held against a bill run."""
    lock_points([supply.point_id])
    supply = Supply.objects.select_related("contract", "point").get(pk=supply.pk)
    if supply.voided_on:
        raise Refusal(_("This supply has been voided. Add the point to the contract again instead."))
    return supply


def outside_supply(supply: Supply, *, field: str) -> Refusal:
    days = {"first": formatting.day(supply.supply_from), "last": formatting.day(supply.supply_to or supply.supply_from)}
    if supply.supply_to:
        return Refusal(_("This day is outside the supply, which runs from %(first)s to %(last)s.") % days, field=field)
    return Refusal(_("This day is before the supply, which starts on %(first)s.") % days, field=field)

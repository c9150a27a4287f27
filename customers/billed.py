"""How far a supply has been billed. Invoicing knows, and adds its answer to `sources` when it starts."""

from collections.abc import Callable, Iterable
from datetime import date

from django.utils.translation import gettext as _

from customers.models import Contract, Supply
from gasbilling.common import formatting

sources: list[Callable[[list[int]], dict[int, date]]] = []


def last_billed_days(supply_ids: Iterable[int]) -> dict[int, date]:
    """Supplies that this installation has never billed are left out."""
    wanted = list(supply_ids)
    return {supply_id: day for source in sources for supply_id, day in source(wanted).items()}


def last_billed_day(supply: Supply) -> date | None:
    return last_billed_days([supply.pk]).get(supply.pk)


def contracts_to_correct(supplies: Iterable[Supply], *, since: date, warnings: list[str]) -> list[Contract]:
    """The contracts whose invoices a change from this day on affects. Each adds a warning."""
    by_id = {supply.pk: supply for supply in supplies}
    affected = {by_id[pk].contract: day for pk, day in last_billed_days(by_id).items() if day >= since}
    for contract, day in affected.items():
        warnings.append(
            _("Contract %(contract)s is already billed through %(day)s, so this change needs a correction.")
            % {"contract": contract, "day": formatting.day(day)}
        )
    return list(affected)

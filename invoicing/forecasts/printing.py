"""The schedule with its payment slips."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from gasbilling.common import storage
from gasbilling.common.batches import batches
from gasbilling.common.models import StoredFile
from invoicing.documents.parties import Heading
from invoicing.forecasts.models import Batch, Instalment, Schedule
from invoicing.printing.merging import merge_pdfs
from invoicing.printing.payment import Payment, payment_to
from invoicing.printing.renderer import render_pdf

SCHEDULES_A_FILE = 200
# The most of a title that a bank's QR code carries.
_TITLE_LENGTH = 32


def transfer_title(instalment: Instalment, contract_number: str) -> str:
    """Names the contract, so that the transfer is matched. Where that would be cut short, our number goes first."""
    title = f"Umowa {contract_number}, rata {instalment.position}"
    return title if len(title) <= _TITLE_LENGTH else f"{instalment.number}, umowa {contract_number}"


def _slips(instalments: list[Instalment], heading: Heading, credit: Decimal) -> Iterator[tuple[Instalment, Payment]]:
    for each in instalments:
        covered = min(credit, each.amount)
        credit -= covered
        if each.amount > covered:
            title = transfer_title(each, heading.contract_number)
            yield each, payment_to(heading, amount=each.amount - covered, due_date=each.due_date, title=title)


def _render(schedule: Schedule) -> bytes:
    heading = Heading.from_json(schedule.content["heading"])
    instalments, overpayment = list(schedule.instalments.order_by("position")), schedule.content.get("overpayment", 0)
    context: dict[str, Any] = {
        "heading": heading,
        "name": "Prognoza opłat",
        "number": schedule.number,
        "issue_date": schedule.issue_date,
        "schedule": schedule,
        "instalments": instalments,
        "overpayment": Decimal(overpayment),
        "to_pay": schedule.total - Decimal(overpayment),
        "slips": list(_slips(instalments, heading, Decimal(overpayment))),
    }
    return render_pdf("forecasts/schedule_pdf.html", context)


def _key(schedule_id: int) -> str:
    return f"forecast/{schedule_id}.pdf"


def schedule_pdf(schedule: Schedule) -> bytes:
    """Rendered on first use, and kept."""
    return storage.read_or_make(_key(schedule.pk), lambda: _render(schedule))


class Part(NamedTuple):
    """One file of a batch, by the places of its first and last schedule."""

    first: int
    last: int
    # Rendering a whole part takes minutes, so the worker does it first, in order.
    ready: bool


def parts_of(batch: Batch) -> list[Part]:
    chunks = list(batches(batch.schedules.order_by("pk").values_list("pk", flat=True), SCHEDULES_A_FILE))
    keys = [_key(chunk[-1]) for chunk in chunks]
    stored = set(StoredFile.objects.filter(key__in=keys).values_list("key", flat=True))
    return [
        Part(n * SCHEDULES_A_FILE + 1, n * SCHEDULES_A_FILE + len(chunk), keys[n] in stored)
        for n, chunk in enumerate(chunks)
    ]


def joined_pdf(schedules: Iterable[Schedule]) -> bytes:
    """For the printer. Each schedule starts on a new sheet, even when printed on both sides."""
    return merge_pdfs(map(schedule_pdf, schedules), duplex=True)

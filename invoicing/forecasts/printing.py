"""The schedule with its payment slips."""

import io
from collections.abc import Iterable
from typing import Any

from pypdf import PdfWriter

from gasbilling.common import storage
from invoicing.documents.parties import Heading
from invoicing.forecasts.models import Instalment, Schedule
from invoicing.printing.payment import Payment, payment_to
from invoicing.printing.renderer import render_pdf

# The most of a title that a bank's QR code carries.
_TITLE_LENGTH = 32


def transfer_title(instalment: Instalment, contract_number: str) -> str:
    """Names the contract, so that the transfer is matched. Where that would be cut short, our number goes first."""
    title = f"Umowa {contract_number}, rata {instalment.position}"
    return title if len(title) <= _TITLE_LENGTH else f"{instalment.number}, umowa {contract_number}"


def _slip(instalment: Instalment, heading: Heading) -> tuple[Instalment, Payment]:
    title = transfer_title(instalment, heading.contract_number)
    return instalment, payment_to(heading, amount=instalment.amount, due_date=instalment.due_date, title=title)


def _render(schedule: Schedule) -> bytes:
    heading = Heading.from_json(schedule.content["heading"])
    context: dict[str, Any] = {
        "heading": heading,
        "name": "Prognoza opłat",
        "number": schedule.number,
        "issue_date": schedule.issue_date,
        "schedule": schedule,
        "slips": [_slip(each, heading) for each in schedule.instalments.order_by("position")],
    }
    return render_pdf("forecasts/schedule_pdf.html", context)


def schedule_pdf(schedule: Schedule) -> bytes:
    """Rendered on first use, and kept."""
    return storage.read_or_make(f"forecast/{schedule.pk}.pdf", lambda: _render(schedule))


def joined_pdf(schedules: Iterable[Schedule]) -> bytes:
    """For the printer. Each schedule starts on a new sheet, even when printed on both sides."""
    writer, output = PdfWriter(), io.BytesIO()
    for schedule in schedules:
        writer.append(io.BytesIO(schedule_pdf(schedule)))
        if len(writer.pages) % 2:
            writer.add_blank_page()
    writer.write(output)
    return output.getvalue()

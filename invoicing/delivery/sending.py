"""Hands queued invoices to the mail server. Any number of workers may do so at once, and any may die.

A message is marked as being sent, and that is committed, before the server hears of it. So a repeated task finds
nothing to do, and a crash leaves a doubt for staff to settle instead of a second e-mail.
"""

import smtplib
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from customers.models import Customer
from gasbilling.common import storage
from gasbilling.common.storage import DamagedFile
from invoicing.delivery.message import invoice_message, letter_message
from invoicing.delivery.models import Delivery, Letter, Mail
from invoicing.documents import hooks
from invoicing.models import Registration
from invoicing.printing import copies
from invoicing.printing.models import Rendering

State = Mail.State
# After the last of these, staff take over.
PAUSES = [timedelta(minutes=minutes) for minutes in (2, 15, 60, 360)]


def address_of(customer: Customer) -> str:
    """Empty without consent."""
    return customer.email if customer.email_consent else ""


def _due(invoice_ids: Sequence[int]) -> QuerySet[Delivery]:
    return Delivery.objects.filter(pk__in=invoice_ids, state=State.QUEUED, due_at__lte=timezone.now())


def _mark(rows: QuerySet[Any], state: State, **fields: Any) -> int:
    return rows.update(state=state, changed_at=timezone.now(), **fields)


def _words(error: Exception) -> str:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        error = smtplib.SMTPResponseException(*next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPResponseException):
        reply = error.smtp_error
        text = f"{error.smtp_code} {reply.decode(errors='replace') if isinstance(reply, bytes) else reply}"
    else:
        text = str(error) or type(error).__name__
    return " ".join("".join(filter(str.isprintable, text.replace("\n", " "))).split())[:300]


def _try_later(rows: QuerySet[Any], delivery: Mail, error: Exception) -> None:
    failed = {"error": _words(error), "attempts": delivery.attempts + 1}
    if delivery.attempts < len(PAUSES):
        _mark(rows, State.QUEUED, due_at=timezone.now() + PAUSES[delivery.attempts], **failed)
    else:
        _mark(rows, State.FAILED, **failed)


def _hand_over(connection: Any, message: EmailMessage, delivery: Delivery | Letter, sent: dict[str, Any]) -> None:
    claimed = type(delivery).objects.filter(pk=delivery.pk, state=State.SENDING)
    tried = {"attempts": delivery.attempts + 1}
    try:
        connection.send_messages([message])
    except (smtplib.SMTPResponseException, smtplib.SMTPRecipientsRefused) as refusal:
        if _words(refusal).startswith("4"):
            _try_later(claimed, delivery, refusal)
        else:
            _mark(claimed, State.FAILED, error=_words(refusal), **tried)
    except (ValueError, smtplib.SMTPNotSupportedError) as unfit:
        _mark(claimed, State.FAILED, error=_words(unfit), **tried)
    except OSError as broken:
        _mark(claimed, State.UNKNOWN, error=_words(broken), **tried)
    else:
        _mark(claimed, State.SENT, error="", sent_at=timezone.now(), **sent, **tried)


def _send_invoice(delivery: Delivery, copy: Rendering) -> None:
    def compose(address: str) -> EmailMessage:
        return invoice_message(invoice=delivery.invoice, pdf=copies.read_all([copy])[0], address=address)

    _send(
        delivery,
        delivery.invoice.contract_id,
        compose,
        sent_copy=Rendering.objects.get(invoice=delivery.pk, mark=copy.mark),
    )


def letter_pdf(letter: Letter) -> bytes:
    """Kept as it was sent, since an answer to a complaint can be edited later."""
    return storage.read_or_make(f"letter/{letter.pk}.pdf", lambda: hooks.letter_pdfs[letter.source](letter.source_id))


def send_due_letters(letter_ids: Sequence[int]) -> None:
    due = Letter.objects.filter(pk__in=letter_ids, state=State.QUEUED, due_at__lte=timezone.now())
    for letter in due.order_by("pk") if settings.EMAIL_CONFIGURED else ():
        try:
            _send(letter, letter.contract_id, partial(_compose_letter, letter))
        except OSError as unreachable:
            for each in due.all():
                _try_later(due.filter(pk=each.pk), each, unreachable)
            return


def _compose_letter(letter: Letter, address: str) -> EmailMessage:
    return letter_message(letter=letter, pdf=letter_pdf(letter), address=address)


def _send(delivery: Delivery | Letter, contract_id: int, compose: Callable[[str], EmailMessage], **sent: Any) -> None:
    """Raises OSError where the server cannot be reached or refuses our login."""
    own = type(delivery).objects.filter(pk=delivery.pk, state=State.QUEUED, due_at__lte=timezone.now())
    # Consent and address are read now, because they may have changed while the invoice waited.
    if not (address := address_of(Customer.objects.get(contracts=contract_id))):
        _mark(own, State.PAPER)
        return
    try:
        message = compose(address)
    except (DamagedFile, ValueError) as unfit:
        _mark(own, State.FAILED, error=_words(unfit))
        return
    # A connection of its own tells a server that is away, which is safe to retry, from one that broke off.
    connection = get_connection()
    try:
        connection.open()
        if _mark(own, State.SENDING, address=address):
            _hand_over(connection, message, delivery, sent)
    finally:
        with suppress(OSError):
            connection.close()


@transaction.atomic
def _hold_unnumbered(invoice_ids: Sequence[int]) -> None:
    # The lock makes KSeF's answer come wholly before or wholly after this, so no invoice is left waiting in vain.
    unnumbered = Registration.objects.filter(pk__in=invoice_ids, ksef_number="").select_for_update().order_by("pk")
    found = list(unnumbered)
    waiting = Q(pk__in=[each.pk for each in found], offline=False) | Q(pk__in=[r.pk for r in found if r.is_withheld])
    _mark(_due(invoice_ids).filter(waiting), State.AWAITING_KSEF)


def send_due(invoice_ids: Sequence[int]) -> None:
    if not settings.EMAIL_CONFIGURED:
        return
    _hold_unnumbered(invoice_ids)
    deliveries = list(_due(invoice_ids).select_related("invoice").order_by("pk"))
    renderings = copies.ensure_rendered([delivery.invoice for delivery in deliveries])
    for place, (delivery, copy) in enumerate(zip(deliveries, renderings, strict=True)):
        try:
            _send_invoice(delivery, copy)
        except OSError as unreachable:
            for each in deliveries[place:]:
                _try_later(_due([each.pk]), each, unreachable)
            return

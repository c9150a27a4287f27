"""Asks KSeF what became of a session, and records it. Any step may be cut short and done again."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache, partial

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _

from gasbilling.common import storage
from gasbilling.common.batches import batches
from gasbilling.common.models import StoredFile
from invoicing.documents import hooks
from invoicing.ksef import rejections
from invoicing.ksef.errors import LoginFailed, RequestRefused
from invoicing.ksef.gateway import ACCEPTED, SESSION_OPEN, Gateway, InvoiceStatus, SessionStatus
from invoicing.ksef.models import Filing, Session
from invoicing.ksef.receipts import Confirmed, read_receipt
from invoicing.ksef.rows import update_rows
from invoicing.models import Registration

MOST_ATTEMPTS = 5
# The only two ends of a session in which KSeF has looked at each invoice.
_PROCESSED = (ACCEPTED, 445)
Receipt = tuple[StoredFile, dict[str, Confirmed]]
Receipts = Callable[[str], list[Receipt]]


def poll(gateway: Gateway, session: Session) -> None:
    try:
        status = gateway.session_status(session.reference)
        if status.code == SESSION_OPEN:
            # We stopped before closing it. KSeF agrees to close it only if the whole upload arrived.
            gateway.close_session(session.reference, interactive=session.interactive)
            status = gateway.session_status(session.reference)
    except RequestRefused:
        # Should KSeF have the invoices after all, it will answer the same bytes with their numbers.
        _finish(session, Session.State.FINISHED)
        return
    if status.is_final and session.state == Session.State.SENDING:
        _record_session(gateway, session, status)
    if session.state == Session.State.AWAITING_RECEIPT:
        _keep_receipts(gateway, session, status)


def _record_session(gateway: Gateway, session: Session, status: SessionStatus) -> None:
    if status.code in _PROCESSED:
        originals = lru_cache(maxsize=4)(partial(_receipts_of_session, gateway))
        for page in gateway.invoice_statuses(session.reference):
            if not all(each.is_final for each in page):
                return
            _record_page(gateway, session, page, originals)
    state = Session.State.AWAITING_RECEIPT if status.code == ACCEPTED else Session.State.FINISHED
    _finish(session, state, failure=f"{status.code} {status.text}")


@transaction.atomic
def _finish(session: Session, state: str, *, failure: str = "") -> None:
    """Invoices that KSeF said nothing about go back to the queue, or to staff if it keeps failing on them."""
    unanswered = session.filings.filter(state=Filing.State.SENT)
    if failure:
        unanswered.update(cause=rejections.UNPROCESSED, detail=failure, attempts=F("attempts") + 1)
        unanswered.filter(attempts__gte=MOST_ATTEMPTS).update(state=Filing.State.REJECTED)
    unanswered.update(state=Filing.State.QUEUED)
    session.state = state
    session.save(update_fields=["state"])


def _record_page(gateway: Gateway, session: Session, page: Sequence[InvoiceStatus], originals: Receipts) -> None:
    statuses = {status.sha256: status for status in page}
    sent = session.filings.filter(state=Filing.State.SENT, xml__sha256__in=statuses)
    filings = list(sent.annotate(sha256=F("xml__sha256")))
    numbered = []
    for filing in filings:
        status = statuses[filing.sha256]
        if status.code == ACCEPTED and status.ksef_number:
            _accept(filing, status.numbered_at, offline=status.offline)
            numbered.append(Registration(pk=filing.pk, ksef_number=status.ksef_number))
        elif proof := _proof_that_it_is_ours(gateway, status, originals):
            filing.receipt, confirmed = proof
            _accept(filing, confirmed.numbered_at, offline=confirmed.offline)
            numbered.append(Registration(pk=filing.pk, ksef_number=status.original_number))
        else:
            _fail(filing, status)
    with transaction.atomic():
        update_rows(filings, "state", "numbered_at", "offline", "receipt", "cause", "detail", "attempts")
        # Code II is only for an invoice without a number.
        update_rows(numbered, "ksef_number", "certificate_url")
        for follow_up in hooks.after_registration:
            follow_up([registration.pk for registration in numbered])


def _accept(filing: Filing, numbered_at: datetime | None, *, offline: bool) -> None:
    filing.state, filing.numbered_at, filing.offline = Filing.State.ACCEPTED, numbered_at, offline
    filing.cause = filing.detail = ""


def _fail(filing: Filing, status: InvoiceStatus) -> None:
    filing.state, filing.cause = Filing.State.REJECTED, rejections.cause_of(status.code)
    filing.detail = f"{status.code} {status.text}"
    if status.original_number:
        filing.detail += f" ({_('KSeF number')} {status.original_number})"
    if filing.cause == rejections.UNPROCESSED:
        filing.attempts += 1
        if filing.attempts < MOST_ATTEMPTS:
            filing.state = Filing.State.QUEUED


def _proof_that_it_is_ours(
    gateway: Gateway, status: InvoiceStatus, originals: Receipts
) -> tuple[StoredFile, Confirmed] | None:
    """A duplicate's number is ours only if the Ministry's receipt for that number bears the hash of our file."""
    number, reference = status.original_number, status.original_session
    if rejections.cause_of(status.code) != rejections.DUPLICATE or not number or not reference:
        return None

    def candidates() -> Iterator[Receipt]:
        # A session's receipt settles thousands of duplicates in one request.
        yield from originals(reference)
        yield _stored(f"upo/{number}.xml", gateway.invoice_receipt(reference, number))

    try:
        stored, confirmed = next(((file, each[number]) for file, each in candidates() if number in each), (None, None))
    except (RequestRefused, LoginFailed):
        return None
    return (stored, confirmed) if stored and confirmed and confirmed.sha256 == status.sha256 else None


def _stored(key: str, content: bytes) -> Receipt:
    confirmed = read_receipt(content)
    return storage.store(key, content), confirmed


def _receipts(gateway: Gateway, reference: str, pages: Sequence[str]) -> list[Receipt]:
    return [_stored(f"upo/{reference}-{page}.xml", gateway.session_receipt(reference, page)) for page in pages]


def _receipts_of_session(gateway: Gateway, reference: str) -> list[Receipt]:
    try:
        return _receipts(gateway, reference, gateway.session_status(reference).receipt_pages)
    except (RequestRefused, LoginFailed):
        return []


def _keep_receipts(gateway: Gateway, session: Session, status: SessionStatus) -> None:
    """The receipt can be ready later than the numbers."""
    try:
        receipts = _receipts(gateway, session.reference, status.receipt_pages)
    except RequestRefused:
        return
    for stored, confirmed in receipts:
        for numbers in batches(confirmed):
            listed = Registration.objects.filter(ksef_number__in=numbers).values("pk")
            Filing.objects.filter(pk__in=listed, receipt=None).update(receipt=stored)
    if receipts:
        _finish(session, Session.State.FINISHED)

"""Asks KSeF what became of a session, and records it. Any step may be cut short and done again."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache, partial

from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from gasbilling.common import storage
from gasbilling.common.batches import batches
from gasbilling.common.models import StoredFile
from gasbilling.common.periods import day_start
from invoicing.documents import hooks
from invoicing.ksef import rejections
from invoicing.ksef.errors import Forbidden, KsefFault, LoginFailed, RequestRefused, TryLater, Unavailable
from invoicing.ksef.gateway import ACCEPTED, SESSION_OPEN, Gateway, InvoiceStatus, SessionStatus
from invoicing.ksef.models import Filing, Session
from invoicing.ksef.receipts import Confirmed, read_receipt
from invoicing.ksef.rows import update_rows
from invoicing.models import Registration

MOST_ATTEMPTS = 5
# Leaves time to send again before the next working day ends.
PATIENCE, _RECEIPT_PATIENCE = timedelta(hours=6), timedelta(days=30)
_CANCELLED = 440
# The only two ends of a session in which KSeF has looked at each invoice.
_PROCESSED = (ACCEPTED, 445)
Receipt = tuple[StoredFile, dict[str, Confirmed]]
Receipts = Callable[[str], list[Receipt]]


def poll(gateway: Gateway, session: Session) -> None:
    patience = PATIENCE if session.state == Session.State.SENDING else _RECEIPT_PATIENCE
    is_stale = timezone.now() - session.opened_at > patience
    try:
        _ask(gateway, session)
    except Forbidden:
        # Other credentials opened it. Its receipt is still awaited, in case the permission is granted.
        if not gateway.is_logged_in:
            raise
        is_stale = is_stale or session.state == Session.State.SENDING
    except Unavailable as fault:
        if not is_stale or fault.retry_after or not gateway.is_logged_in:
            raise
    if is_stale and session.state != Session.State.FINISHED:
        _give_up(session)


@transaction.atomic
def _give_up(session: Session) -> None:
    """The same bytes go again. Should KSeF have them after all, it answers with their numbers."""
    session.filings.filter(state__in=[Filing.State.SENT, Filing.State.ACCEPTED], receipt=None).update(
        lost_at=timezone.now()
    )
    _finish(session, Session.State.FINISHED)


def _ask(gateway: Gateway, session: Session) -> None:
    try:
        status = gateway.session_status(session.reference)
        if status.code == SESSION_OPEN:
            # We stopped before closing it. KSeF agrees to close it only if the whole upload arrived.
            gateway.close_session(session.reference, interactive=session.interactive)
            status = gateway.session_status(session.reference)
    except RequestRefused:
        _give_up(session)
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
    # An interactive session is left empty by a "try later", which is no failure of the invoice's.
    is_empty = session.interactive and status.code == _CANCELLED
    _finish(session, state, failure="" if is_empty else f"{status.code} {status.text}")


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
    try:
        for filing in filings:
            if number := _judge(gateway, filing, statuses[filing.sha256], originals):
                numbered.append(Registration(pk=filing.pk, ksef_number=number))
    except KsefFault:
        # Checking duplicates is paced, so what is done so far must count.
        keep_answers(filings, numbered)
        raise
    keep_answers(filings, numbered)


def _judge(gateway: Gateway, filing: Filing, status: InvoiceStatus, originals: Receipts) -> str:
    """Returns the invoice's KSeF number, if it has one."""
    if status.code == ACCEPTED and status.ksef_number:
        accept(filing, status.numbered_at, offline=status.offline)
        return status.ksef_number
    if proof := _proof_that_it_is_ours(gateway, status, originals):
        filing.receipt, confirmed = proof
        if confirmed.sha256 == status.sha256:
            accept(filing, confirmed.numbered_at, offline=confirmed.offline)
            return status.original_number
        filing.receipt = None
    elif status.original_number and _holds_our_file(gateway, status):
        # A KSeF number has its day in it.
        day = day_start(date.fromisoformat(status.original_number.split("-")[1]))
        accept(filing, day, offline=filing.offline)
        filing.lost_at = filing.lost_at or timezone.now()
        return status.original_number
    _fail(filing, status)
    return ""


def _holds_our_file(gateway: Gateway, status: InvoiceStatus) -> bool:
    try:
        return gateway.invoice_hash(status.original_number) == status.sha256
    except (RequestRefused, Forbidden):
        return False


def keep_answers(filings: Sequence[Filing], numbered: Sequence[Registration]) -> None:
    with transaction.atomic():
        update_rows(filings, "state", "numbered_at", "offline", "receipt", "cause", "detail", "attempts", "lost_at")
        # Code II is only for an invoice without a number.
        update_rows(numbered, "ksef_number", "certificate_url")
        for follow_up in hooks.after_registration:
            follow_up([registration.pk for registration in numbered])


def accept(filing: Filing, numbered_at: datetime | None, *, offline: bool) -> None:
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
    """The Ministry's receipt for the invoice of which this is a duplicate, where we may read it."""
    number, reference = status.original_number, status.original_session
    if rejections.cause_of(status.code) != rejections.DUPLICATE or not number or not reference:
        return None

    def candidates() -> Iterator[Receipt]:
        # A session's receipt settles thousands of duplicates in one request.
        yield from originals(reference)
        yield _stored(f"upo/{number}.xml", gateway.invoice_receipt(reference, number))

    try:
        stored, confirmed = next(((file, each[number]) for file, each in candidates() if number in each), (None, None))
    except (RequestRefused, LoginFailed, TryLater):
        return None
    return (stored, confirmed) if stored and confirmed else None


def _stored(key: str, content: bytes) -> Receipt:
    confirmed = read_receipt(content)
    return storage.store(key, content), confirmed


def _receipts(gateway: Gateway, reference: str, pages: Sequence[str]) -> list[Receipt]:
    return [_stored(f"upo/{reference}-{page}.xml", gateway.session_receipt(reference, page)) for page in pages]


def _receipts_of_session(gateway: Gateway, reference: str) -> list[Receipt]:
    try:
        return _receipts(gateway, reference, gateway.session_status(reference).receipt_pages)
    except (RequestRefused, LoginFailed, TryLater):
        return []


def _keep_receipts(gateway: Gateway, session: Session, status: SessionStatus) -> None:
    """The receipt can be ready later than the numbers."""
    try:
        receipts = _receipts(gateway, session.reference, status.receipt_pages)
    except (RequestRefused, TryLater):
        return
    for stored, confirmed in receipts:
        for numbers in batches(confirmed):
            listed = Registration.objects.filter(ksef_number__in=numbers).values("pk")
            Filing.objects.filter(pk__in=listed, receipt=None).update(receipt=stored)
    if receipts:
        _finish(session, Session.State.FINISHED)

"""Which invoices go to KSeF, and what staff do with one that it rejected."""

import hashlib
from collections.abc import Sequence
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from gasbilling.common import formatting, storage
from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.errors import NeedsConfirmation, Refusal
from invoicing.documents import hooks
from invoicing.documents.drafts import Draft
from invoicing.documents.frozen import load_document
from invoicing.documents.parties import Party
from invoicing.ksef import deadlines, lookups, tasks
from invoicing.ksef.fa3.writer import write_fa3
from invoicing.ksef.models import PENDING, Connection, Environment, Filing
from invoicing.ksef.printing import write_invoice_links
from invoicing.ksef.xml_files import original_numbers
from invoicing.models import Invoice, Registration

# Lets a run's next chunks join the same session: KSeF allows 60 sessions an hour.
_GATHER_SECONDS = 30
# For the largest taxpayers, for the rest, and for those who invoice businesses for up to 10,000 zł a month.
OBLIGED_FROM = (date(2026, 2, 1), date(2026, 4, 1), date(2027, 1, 1))
_MOST_LISTED = 1000


def queue_issued(issued: Sequence[tuple[Draft, Invoice]]) -> None:
    """Runs in the issuing transaction, so no invoice can be issued and then forgotten."""
    invoices = [invoice for _draft, invoice in issued]
    for connection in _switched_on({invoice.seller_id for invoice in invoices}):
        own = [invoice for invoice in invoices if invoice.seller_id == connection.pk]
        if bound := _bound_for_ksef(connection, own):
            _queue(connection, bound)
            tasks.wake_after_commit(connection.pk, _GATHER_SECONDS if bound[0].run_id else 0)
    if corrections := [invoice.pk for invoice in invoices if invoice.corrects_id]:
        _follow(Invoice.objects.filter(pk__in=corrections))


def _follow(invoices: QuerySet[Invoice]) -> None:
    """A correction goes where its original is, even if it must wait for KSeF to be switched on again."""
    filed = invoices.filter(filing=None, corrects__filing__state__in=[*PENDING, Filing.State.ACCEPTED])
    for each in filed.select_related("corrects__filing").defer("content"):
        assert each.corrects
        _queue(Connection(environment=each.corrects.filing.environment), [each])


@transaction.atomic
def follow_originals(connection: Connection) -> None:
    _follow(Invoice.objects.filter(seller=connection.pk, corrects__isnull=False))


def _switched_on(seller_ids: set[int]) -> QuerySet[Connection]:
    return Connection.objects.filter(pk__in=seller_ids).exclude(environment=Environment.OFF)


def _bound_for_ksef(connection: Connection, invoices: Sequence[Invoice]) -> list[Invoice]:
    """A correction goes where its original went."""
    originals = Filing.objects.filter(pk__in={invoice.corrects_id for invoice in invoices} - {None})
    goes = {pk: state != Filing.State.WITHDRAWN for pk, state in originals.values_list("pk", "state")}
    return [
        each for each in invoices if goes.get(each.corrects_id or 0, _is_taxpayer(each) or connection.send_consumers)
    ]


def _is_taxpayer(invoice: Invoice) -> bool:
    return bool(invoice.buyer_nip or Party(*invoice.content["heading"]["buyer"]).other_id)


def _queue(connection: Connection, invoices: Sequence[Invoice]) -> None:
    failures = deadlines.failures()
    filings = [
        Filing(pk=each.pk, seller_id=each.seller_id, issue_date=each.issue_date, environment=connection.environment)
        for each in invoices
    ]
    registrations = [
        Registration(pk=each.pk, during_failure=any(failure.covers(each.issue_date) for failure in failures))
        for each in invoices
    ]
    Filing.objects.bulk_create(filings, ignore_conflicts=True)
    Registration.objects.bulk_create(registrations, ignore_conflicts=True)


def _connection_of(seller_id: int) -> Connection:
    if not (connection := _switched_on({seller_id}).first()):
        raise Refusal(_("KSeF is switched off for this seller. An administrator can set it up."))
    return connection


@transaction.atomic
def queue_invoice(*, invoice: Invoice) -> None:
    """Sends an invoice that was issued outside KSeF, together with its original and corrections."""
    connection = _connection_of(invoice.seller_id)
    first = invoice.corrects_id or invoice.pk
    if Filing.objects.filter(pk=first, state=Filing.State.WITHDRAWN).exists():
        raise Refusal(_("The original invoice was withdrawn from KSeF, so its corrections stay outside too."))
    _queue(connection, list(Invoice.objects.filter(Q(pk=first) | Q(corrects=first), filing=None)))
    tasks.wake_after_commit(connection.pk)


@transaction.atomic
def queue_backlog(
    *,
    seller_id: int,
    since: date,
    until: date = date.max,
    obliged_from: date = OBLIGED_FROM[0],
    confirmed: bool = False,
) -> int:
    """Sends the invoices of buyers with a NIP that were issued while KSeF was off, and was already a duty."""
    connection, days = _connection_of(seller_id), (max(since, obliged_from), until)
    backlog = Invoice.objects.filter(seller=seller_id, issue_date__range=days, filing=None).exclude(buyer_nip="")
    backlog = backlog.exclude(corrects__filing__state=Filing.State.WITHDRAWN)
    if not (count := backlog.count()):
        raise Refusal(_("No invoice of a buyer with a NIP has been left outside KSeF since that day."))
    if not confirmed:
        warning = _("Invoices to be sent: %(count)s. What KSeF has accepted cannot be taken back.")
        listed = backlog.defer("content").order_by("pk")[:_MOST_LISTED]
        rows = [
            f"{each}, {formatting.day(each.issue_date)}, {each.buyer_name}, {formatting.zloty(each.gross)}"
            for each in listed
        ]
        raise NeedsConfirmation(warning % {"count": count}, *rows, *["…"] * (count > _MOST_LISTED))
    for invoices in in_chunks(backlog.defer("content")):
        _queue(connection, invoices)
    tasks.wake_after_commit(seller_id)
    return count


def _rejected(invoice: Invoice) -> Filing:
    filing = Filing.objects.select_for_update().filter(pk=invoice.pk, state=Filing.State.REJECTED).first()
    if not filing:
        raise Refusal(_("This invoice is no longer among the rejected ones."))
    return filing


def _requeue(filings: QuerySet[Filing], user: User | None) -> int:
    for seller_id in set(filings.values_list("seller", flat=True).distinct()):
        tasks.wake_after_commit(seller_id)
    handled = {"handled_by": user, "handled_at": timezone.now()}
    return filings.update(state=Filing.State.QUEUED, attempts=0, absent_at=None, cause="", detail="", **handled)


@transaction.atomic
def resend(*, invoice: Invoice, user: User | None) -> None:
    """The same bytes again, once the cause outside the invoice has been mended."""
    _requeue(Filing.objects.filter(pk=_rejected(invoice).pk), user)


@transaction.atomic
def resend_all(*, user: User | None) -> int:
    return _requeue(Filing.objects.filter(state=Filing.State.REJECTED), user)


@transaction.atomic
def rewrite(*, invoice: Invoice, user: User | None) -> None:
    """A new file from the same frozen invoice. The rejected file stays stored."""
    filing = _rejected(invoice)
    if rejected := filing.xml:
        content = write_fa3(load_document(invoice), original_ksef_number=original_numbers([invoice])[invoice.pk] or "")
        digest = hashlib.sha256(content).hexdigest()
        if digest == rejected.sha256:
            raise Refusal(_("This version of the program writes exactly the same file, so nothing would change."))
        filing.xml = storage.store(f"fa3/{invoice.pk}-{digest[:16]}.xml", content)
        # The buyer may hold a code that leads to the first file. A technical correction redirects it.
        if filing.offline and filing.session_id and not filing.replaces:
            filing.replaces = rejected
        filing.save(update_fields=["xml", "replaces"])
        write_invoice_links([filing])
    _requeue(Filing.objects.filter(pk=filing.pk), user)


def withdraw(*, invoice: Invoice, note: str, user: User | None) -> None:
    """Gives up on a rejected invoice, and on the corrections that wait for it. They count as issued outside KSeF."""
    lookups.confirm_absence(invoice)
    _withdraw(invoice, note, user)


@transaction.atomic
def _withdraw(invoice: Invoice, note: str, user: User | None) -> None:
    _rejected(invoice)
    waiting = Filing.objects.filter(invoice__corrects=invoice, state=Filing.State.QUEUED, xml=None)
    ids = [invoice.pk, *waiting.values_list("pk", flat=True)]
    handled = {"handled_by": user, "handled_at": timezone.now(), "note": note}
    Filing.objects.filter(pk__in=ids).update(state=Filing.State.WITHDRAWN, **handled)
    Registration.objects.filter(pk__in=ids).delete()
    for follow_up in hooks.after_registration:
        follow_up(ids)

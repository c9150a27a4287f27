"""Questions to KSeF about what it holds. Call them outside a transaction: they wait for the network."""

from datetime import date, timedelta

from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from invoicing.documents import hooks, irregularities
from invoicing.ksef import rejections
from invoicing.ksef.connections import open_gateway
from invoicing.ksef.errors import KsefFault, RequestRefused
from invoicing.ksef.models import Connection, Filing, Sender
from invoicing.models import CollectiveIdentifier, Invoice, Irregularity, Registration

# A session is valid for 12 hours, and may be processed at any time in them.
_SESSION_LIFE = timedelta(hours=12)
_ANSWER_LASTS = timedelta(minutes=5)


def may_be_held(filing: Filing) -> bool:
    """A verdict on the file itself says that KSeF does not hold it, unless an earlier try was never answered."""
    is_doubtful = filing.lost_at or filing.cause in (rejections.DUPLICATE, rejections.UNPROCESSED, rejections.DAMAGED)
    is_confirmed = filing.absent_at and timezone.now() - filing.absent_at < _ANSWER_LASTS
    return bool(filing.session_id and is_doubtful and not is_confirmed)


def confirm_absence(invoice: Invoice) -> None:
    """Refuses unless KSeF does not hold this rejected invoice. If it does, the invoice gets its number."""
    from invoicing.ksef.polling import accept, keep_answers

    filing = Filing.objects.filter(pk=invoice.pk, state=Filing.State.REJECTED).first()
    if not filing or not may_be_held(filing):
        return
    with open_gateway(Connection.objects.get(pk=filing.seller_id)) as gateway:
        held = gateway.held_invoices(invoice.issue_date, invoice.issue_date, number=invoice.number)
    hashes = {each.sha256 for each in (filing.xml, filing.replaces) if each}
    if ours := next((each for each in held if each.sha256 in hashes), None):
        accept(filing, ours.numbered_at, offline=ours.offline)
        filing.lost_at = filing.lost_at or timezone.now()
        keep_answers([filing], [Registration(pk=filing.pk, ksef_number=ours.ksef_number)])
        raise Refusal(
            _("KSeF holds this invoice, as %(number)s. It cannot be withdrawn.") % {"number": ours.ksef_number}
        )
    if filing.lost_at and timezone.now() - filing.lost_at < _SESSION_LIFE:
        raise Refusal(_("KSeF may still be processing an earlier try. Withdraw the invoice 12 hours after that one."))
    Filing.objects.filter(pk=filing.pk).update(absent_at=timezone.now())


def ask_what_is_awaited(connection: Connection, today: date) -> None:
    """Payers' collective identifiers and, after a restore, the numbers that the database has lost."""
    quoted = list(CollectiveIdentifier.objects.filter(seller=connection.pk, ksef_numbers__isnull=True)[:100])
    restored = irregularities.unsettled().filter(kind=Irregularity.Kind.RESTORED).exists()
    if not (quoted or restored) or Sender.objects.filter(pk=connection.pk, limited_until__gt=timezone.now()).exists():
        return
    try:
        with open_gateway(connection) as gateway:
            for each in quoted:
                try:
                    each.ksef_numbers = gateway.collected_numbers(each.identifier)
                except RequestRefused:
                    each.ksef_numbers = []
                each.save()
            if restored:
                last = Invoice.objects.filter(seller=connection.pk).aggregate(last=Max("issue_date"))["last"]
                held = gateway.held_invoices(min(max(last or date.min, today - timedelta(days=90)), today), today)
                irregularities.note_numbers_seen(each.number for each in held)
    except KsefFault as fault:
        Sender.objects.filter(pk=connection.pk).update(last_error=str(fault))
    for follow_up in hooks.after_resolving if quoted else ():
        follow_up()

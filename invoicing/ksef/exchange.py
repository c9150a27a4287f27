"""A turn of talking to KSeF for one seller: ask about what was sent, then send what is queued."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from invoicing.ksef.connections import open_gateway
from invoicing.ksef.errors import KsefFault, Paced
from invoicing.ksef.models import Connection, Environment, Sender
from invoicing.ksef.selectors import has_work, unfinished_sessions

TURN = timedelta(minutes=10)


@dataclass
class Outcome:
    """`busy` means that another process has the turn."""

    sent: int = 0
    error: str = ""
    busy: bool = False


def exchange(*, seller_id: int, today: date) -> Outcome:
    """Does nothing, and opens no connection, for a seller that is switched off or has nothing to send."""
    connection = Connection.objects.filter(pk=seller_id).exclude(environment=Environment.OFF).first()
    if not connection or not has_work(seller_id):
        return Outcome()
    sender, now = Sender.objects.filter(pk=seller_id), timezone.now()
    if limited := sender.filter(limited_until__gt=now).first():
        until = f"{timezone.localtime(limited.limited_until):%H:%M:%S}"
        return Outcome(error=_("KSeF asked for a pause until %(time)s.") % {"time": until})
    if not sender.filter(Q(busy_until=None) | Q(busy_until__lte=now)).update(busy_until=now + TURN):
        return Outcome(busy=True)
    outcome = Outcome()
    try:
        _take_turn(connection, sender, today, outcome)
    except KsefFault as fault:
        outcome.error = str(fault)
        resume_at = timezone.now() + timedelta(seconds=fault.retry_after) if fault.retry_after else None
        sender.update(failures=F("failures") + 1, last_error=outcome.error, limited_until=resume_at)
    else:
        sender.update(failures=0, last_error=outcome.error, last_contact_at=timezone.now())
    finally:
        sender.update(busy_until=None)
    return outcome


def _take_turn(connection: Connection, sender: QuerySet[Sender], today: date, outcome: Outcome) -> None:
    from invoicing.ksef.polling import poll
    from invoicing.ksef.sending import Dispatch

    def keep_turn() -> None:
        sender.update(busy_until=timezone.now() + TURN)

    with open_gateway(connection) as gateway:
        dispatch = Dispatch(
            gateway=gateway, seller_id=connection.pk, today=today, started_at=timezone.now(), keep_turn=keep_turn
        )
        # An answer can free a correction to be sent. Switching the seller off stops the loop.
        troubled: list[int] = []
        while Connection.objects.filter(pk=connection.pk, environment=connection.environment).exists():
            for session in unfinished_sessions(connection.pk).exclude(pk__in=troubled):
                keep_turn()
                try:
                    poll(gateway, session)
                except KsefFault as fault:
                    if not gateway.is_logged_in or (fault.retry_after and not isinstance(fault, Paced)):
                        raise
                    # It delays only its own invoices.
                    troubled.append(session.pk)
                    outcome.error = str(fault)
            if not (sent := dispatch.send_next()):
                return
            outcome.sent += sent

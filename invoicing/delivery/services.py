"""Which invoices go by e-mail, and what staff do with those that did not."""

from collections.abc import Sequence

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from gasbilling.common.errors import NeedsConfirmation, Refusal
from invoicing.delivery.models import Delivery, Letter
from invoicing.delivery.sending import address_of
from invoicing.delivery.tasks import send_after_commit, send_letters_after_commit
from invoicing.documents.drafts import Draft
from invoicing.documents.hooks import Outgoing
from invoicing.models import Invoice, Registration

State = Delivery.State
WAITING = (State.QUEUED, State.AWAITING_KSEF)


def goes_by_email() -> Exists:
    """For a query of invoices. Without a mail server, those that wait will never leave."""
    states = [State.SENT, *([*WAITING, State.SENDING] if settings.EMAIL_CONFIGURED else [])]
    # Put as an exclusion, so that SQLite finds the delivery by its invoice and not by its state.
    return Exists(Delivery.objects.filter(pk=OuterRef("pk")).exclude(state__in=set(State) - set(states)))


def check_configured() -> None:
    if not settings.EMAIL_CONFIGURED:
        raise Refusal(_("No mail server is set up, so nothing is sent by e-mail. All invoices go to the printer."))


def _queue(addresses: dict[int, str], user: User | None) -> None:
    deliveries = (Delivery(pk=pk, address=address, changed_by=user) for pk, address in addresses.items())
    Delivery.objects.bulk_create(deliveries, ignore_conflicts=True, batch_size=2000)
    send_after_commit(list(addresses))


def queue_issued(issued: Sequence[tuple[Draft, Invoice]]) -> None:
    """Runs in the issuing transaction, so no invoice can be issued and then forgotten."""
    if settings.EMAIL_CONFIGURED:
        addresses = {invoice.pk: address_of(draft.contract.customer) for draft, invoice in issued}
        _queue({pk: address for pk, address in addresses.items() if address}, None)


def release_numbered(invoice_ids: Sequence[int]) -> None:
    waiting = Delivery.objects.filter(pk__in=invoice_ids, state=State.AWAITING_KSEF)
    if ids := list(waiting.values_list("pk", flat=True)):
        waiting.update(state=State.QUEUED, changed_at=timezone.now())
        send_after_commit(ids)


def unsent(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Those of customers who agreed that were never queued: issued before the consent or the mail server."""
    return invoices.filter(delivery=None, contract__customer__email_consent=True).exclude(contract__customer__email="")


@transaction.atomic
def queue_unsent(*, invoices: QuerySet[Invoice], user: User | None) -> int:
    check_configured()
    addresses = dict(unsent(invoices).order_by("pk").values_list("pk", "contract__customer__email"))
    if not addresses:
        raise Refusal(_("Among these invoices none is left to send to a customer who agreed to e-mail."))
    _queue(addresses, user)
    return len(addresses)


def _requeue(deliveries: QuerySet[Delivery], user: User | None, **fields: object) -> int:
    ids, now = list(deliveries.order_by("pk").values_list("pk", flat=True)), timezone.now()
    deliveries.update(state=State.QUEUED, attempts=0, due_at=now, changed_at=now, changed_by=user, **fields)
    send_after_commit(ids)
    return len(ids)


@transaction.atomic
def retry_all(*, user: User | None) -> int:
    """Those that wait or have failed. Those in doubt are left for a decision, one by one."""
    check_configured()
    return _requeue(Delivery.objects.filter(state__in=[*WAITING, State.FAILED]), user)


def _doubts(delivery: Delivery) -> list[str]:
    doubts = []
    if delivery.sent_at:
        doubts.append(_("This invoice has already been sent by e-mail. The customer will get it a second time."))
    elif delivery.shown_state == State.UNKNOWN:
        doubts.append(_("The first e-mail may have arrived. The customer would then get the invoice twice."))
    if Registration.objects.filter(pk=delivery.pk, ksef_number="").exists():
        doubts.append(_("The invoice has no KSeF number yet, so the copy marked OFFLINE will be sent."))
    return doubts


def _locked(invoice: Invoice) -> Delivery:
    delivery, _created = Delivery.objects.select_for_update().get_or_create(pk=invoice.pk)
    if delivery.shown_state == State.SENDING:
        raise Refusal(_("This invoice is being sent right now."))
    return delivery


@transaction.atomic
def send_invoice(*, invoice: Invoice, user: User | None, confirmed: bool = False) -> None:
    """Now, whatever became of earlier tries."""
    check_configured()
    if not (address := address_of(invoice.contract.customer)):
        raise Refusal(_("The customer has no e-mail address, or has not agreed to invoices by e-mail."))
    if any(each.is_withheld for each in Registration.objects.filter(pk=invoice.pk)):
        raise Refusal(_("A business gets its invoice only once it has a KSeF number. It will then be sent."))
    if (doubts := _doubts(_locked(invoice))) and not confirmed:
        raise NeedsConfirmation(*doubts)
    _requeue(Delivery.objects.filter(pk=invoice.pk), user, address=address, offline=True)


@transaction.atomic
def leave_to_paper(*, invoice: Invoice, user: User | None) -> None:
    if _locked(invoice).state == State.SENT:
        raise Refusal(_("This invoice has already been sent by e-mail."))
    Delivery.objects.filter(pk=invoice.pk).update(state=State.PAPER, changed_at=timezone.now(), changed_by=user)


def queue_letters(letters: Sequence[Outgoing]) -> None:
    if settings.EMAIL_CONFIGURED:
        addressed = ((each, address_of(each.contract.customer)) for each in letters)
        rows = [Letter(**each._asdict(), address=address) for each, address in addressed if address]
        send_letters_after_commit([each.pk for each in Letter.objects.bulk_create(rows)])


@transaction.atomic
def decide_letter(*, letter: Letter, again: bool, user: User | None) -> None:
    """Sends it again, or leaves it to paper."""
    letter = Letter.objects.select_for_update().get(pk=letter.pk)
    if letter.shown_state == State.SENDING or (letter.state == State.SENT and not again):
        raise Refusal(_("This letter is being sent, or has been."))
    now, state = timezone.now(), State.QUEUED if again else State.PAPER
    Letter.objects.filter(pk=letter.pk).update(state=state, attempts=0, due_at=now, changed_at=now, changed_by=user)
    send_letters_after_commit([letter.pk])

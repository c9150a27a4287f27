"""Against a real SMTP server on loopback."""

import socket
from datetime import timedelta
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from customers.models import Customer
from gasbilling.common.errors import NeedsConfirmation, Refusal
from invoicing.delivery import sending, services
from invoicing.delivery.models import Delivery
from invoicing.delivery.tasks import send_invoices
from invoicing.documents import hooks
from invoicing.models import Invoice, Registration
from invoicing.printing.copies import invoice_pdf
from invoicing.printing.print_batches import for_paper
from tariffs.models import Issuer
from tests.printing.pdf_text import household, january, shown, words


class Mailbox:
    def __init__(self):
        self.received, self.refusal, self.hangs_up = [], None, False

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos += [] if self.refusal else [address]
        return self.refusal or "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.received.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        if self.hangs_up:
            server.transport.abort()
        return "250 OK"


@pytest.fixture
def mailbox(settings):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    settings.EMAIL_CONFIGURED, settings.EMAIL_BACKEND = True, "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.DEFAULT_FROM_EMAIL = "127.0.0.1", port, "faktury@example.org"
    controller = Controller(box := Mailbox(), hostname="127.0.0.1", port=port, server_hostname="localhost")
    controller.start()
    yield box
    controller.stop()


@pytest.fixture
def agreed(seller):
    return household(seller, email="anna@example.org", email_consent=True)


def state():
    return Delivery.objects.get().state


def retry_when_due():
    Delivery.objects.update(due_at=timezone.now())
    send_invoices.call(list(Delivery.objects.values_list("pk", flat=True)))


def test_only_those_who_agreed_get_an_email_and_only_once(seller, agreed, mailbox, committed):
    with committed():
        invoice, other = january(agreed), january(household(seller, email="bez.zgody@example.org"))
        assert not mailbox.received
    send_invoices.call([invoice.pk, other.pk])
    ((recipients, message),) = mailbox.received
    (attachment,) = message.iter_attachments()
    assert (recipients, message["Subject"]) == (["anna@example.org"], f"Faktura nr {invoice.number}")
    assert (attachment.get_filename(), attachment.get_content()) == ("FV-GAZ-2026-000001.pdf", invoice_pdf(invoice))
    assert "Do zapłaty: 282,90\xa0zł" in message.get_body().get_content()
    assert (state(), list(for_paper(Invoice.objects.all()))) == ("sent", [other])


def test_a_task_that_overtakes_another_does_not_send_again(agreed, mailbox, committed, monkeypatch):
    build = sending.invoice_message

    def overtaken(**parts):
        monkeypatch.setattr(sending, "invoice_message", build)
        send_invoices.call([parts["invoice"].pk])
        return build(**parts)

    monkeypatch.setattr(sending, "invoice_message", overtaken)
    with committed():
        january(agreed)
    assert (len(mailbox.received), state()) == (1, "sent")


def test_names_cannot_add_headers_or_recipients(agreed, mailbox, committed):
    Issuer.objects.update(name='Gaz "Żółć", <a@example.org>\r\nBcc: obcy@example.org')
    Customer.objects.update(name="Anna\nBcc: obcy@example.org")
    with committed():
        january(agreed)
    ((recipients, message),) = mailbox.received
    (sender,) = message["From"].addresses
    assert (recipients, message["Bcc"], sender.addr_spec) == (["anna@example.org"], None, "faktury@example.org")
    assert sender.display_name.startswith('Gaz "Żółć", <a@example.org>')


def test_a_passing_refusal_is_retried_after_a_pause(agreed, mailbox, committed):
    mailbox.refusal = "451 Try later"
    with committed():
        invoice = january(agreed)
    mailbox.refusal = None
    send_invoices.call([invoice.pk])
    assert (state(), Delivery.objects.get().error, mailbox.received) == ("queued", "451 Try later", [])
    retry_when_due()
    assert (state(), len(mailbox.received)) == ("sent", 1)


def test_a_lasting_refusal_goes_to_staff_and_to_the_printer(agreed, mailbox, committed, clerk_client):
    mailbox.refusal = "550 No such user"
    with committed():
        invoice = january(agreed)
    assert (state(), list(for_paper(Invoice.objects.all()))) == ("failed", [invoice])
    assert "550 No such user" in shown(clerk_client.get(reverse("delivery-list"), {"state": "attention"}))
    mailbox.refusal = None
    Customer.objects.update(email="nowy@example.org")
    with committed():
        clerk_client.post(reverse("delivery-retry"))
    assert (state(), mailbox.received[0][0]) == ("sent", ["nowy@example.org"])


def test_a_server_that_stays_away_is_given_up_on(agreed, mailbox, settings, committed):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.EMAIL_PORT = deaf.getsockname()[1]
        with committed():
            january(agreed)
        for _pause in sending.PAUSES:
            assert state() == "queued"
            retry_when_due()
    assert (state(), Delivery.objects.get().sent_at) == ("failed", None)


def test_what_may_have_arrived_is_sent_again_only_by_a_person(agreed, mailbox, committed, clerk):
    mailbox.hangs_up = True
    with committed():
        invoice = january(agreed)
    mailbox.hangs_up = False
    with committed():
        assert services.retry_all(user=clerk) == 0
    retry_when_due()
    assert (state(), len(mailbox.received)) == ("unknown", 1)
    with pytest.raises(NeedsConfirmation):
        services.send_invoice(invoice=invoice, user=clerk)
    with committed():
        services.send_invoice(invoice=invoice, user=clerk, confirmed=True)
    assert (state(), len(mailbox.received)) == ("sent", 2)


def test_a_worker_that_died_while_sending_leaves_a_doubt(agreed, mailbox):
    invoice = january(agreed)
    Delivery.objects.update(state="sending")
    with pytest.raises(Refusal):
        services.send_invoice(invoice=invoice, user=None, confirmed=True)
    Delivery.objects.update(changed_at=timezone.now() - timedelta(hours=1))
    retry_when_due()
    assert (mailbox.received, Delivery.objects.needing_attention().get().shown_state) == ([], "unknown")


def test_consent_withdrawn_while_the_invoice_waits_sends_it_to_the_printer(agreed, mailbox, committed):
    with committed():
        invoice = january(agreed)
        Customer.objects.update(email_consent=False)
    assert (mailbox.received, list(for_paper(Invoice.objects.all()))) == ([], [invoice])


def test_an_invoice_bound_for_ksef_waits_for_its_number(agreed, mailbox, committed):
    with committed():
        Registration.objects.create(invoice=(invoice := january(agreed)), invoice_url="kod-1")
    assert (state(), mailbox.received, invoice.renderings.count()) == ("awaiting_ksef", [], 0)
    with committed(), transaction.atomic():
        Registration.objects.update(ksef_number="9994000011-20260302-0100001AF629-AF")
        for follow_up in hooks.after_registration:
            follow_up([invoice.pk])
    text = words(next(mailbox.received[0][1].iter_attachments()).get_content())
    assert ("0100001AF629" in text, "OFFLINE" in text) == (True, False)


def test_without_a_server_nothing_counts_as_sent(agreed, committed, clerk_client, english, request):
    with committed():
        invoice = january(agreed)
        refused = clerk_client.post(reverse("delivery-send", args=[invoice.pk]))
    for response in (refused, clerk_client.get(reverse("delivery-list"))):
        assert "No mail server is set up" in shown(response)
    assert (Delivery.objects.count(), list(for_paper(Invoice.objects.all()))) == (0, [invoice])

    mailbox = request.getfixturevalue("mailbox")
    with committed():
        clerk_client.post(reverse("delivery-queue"), {"since": "01.03.2026", "until": "31.03.2026"})
    assert len(mailbox.received) == 1
    assert "sent by e-mail" in shown(clerk_client.get(reverse("delivery-panel", args=[invoice.pk])))

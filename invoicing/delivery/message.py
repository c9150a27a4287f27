"""The e-mail that carries an invoice. Like the invoice, it is in Polish."""

from email.utils import formataddr, make_msgid, parseaddr

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string

from gasbilling.common.identifiers import spaced_account
from gasbilling.common.ui.downloads import safe_file_name
from invoicing.delivery.models import Letter
from invoicing.documents import wording
from invoicing.documents.parties import Heading, heading_of
from invoicing.models import Invoice, Registration

_LONGEST_NAME = 70


def _one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _named(name: str, address: str) -> str:
    # Text in the form of an encoded word would be decoded by the reader's program, into anything at all.
    return formataddr((_one_line(name).replace("=?", "= ?")[:_LONGEST_NAME], address), "utf-8")


def invoice_message(*, invoice: Invoice, pdf: bytes, address: str) -> EmailMessage:
    heading = Heading.from_json(invoice.content["heading"])
    name = "Faktura korygująca" if invoice.corrects_id else "Faktura"
    due = invoice.gross + invoice.carried_balance
    context = {"invoice": invoice, "heading": heading, "name": name, "due": due, "credit": -due}
    context["ksef_number"] = Registration.objects.filter(pk=invoice.pk).values_list("ksef_number", flat=True).first()
    body = render_to_string("delivery/message.txt", context | {"account": spaced_account(heading.account)})
    return _message(heading, f"{name} nr {invoice.number}", body, address, invoice.number, pdf)


def letter_message(*, letter: Letter, pdf: bytes, address: str) -> EmailMessage:
    heading = heading_of(letter.contract)
    values = {"dokument": str(letter), "umowa": heading.contract_number, "sprzedawca": heading.seller.name}
    body = "\n\n".join(wording.paragraphs(wording.text_of("email"), values))
    return _message(heading, str(letter), body, address, letter.number or letter.name, pdf)


def _message(heading: Heading, subject: str, body: str, address: str, file_name: str, pdf: bytes) -> EmailMessage:
    sender = parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
    message = EmailMessage(
        subject=subject,
        body=body,
        from_email=_named(heading.seller.name, sender),
        to=[address],
        reply_to=[heading.seller.email] if heading.seller.email else None,
        headers={"Auto-Submitted": "auto-generated", "Message-ID": make_msgid(domain=sender.rpartition("@")[2])},
    )
    message.attach(safe_file_name(f"{file_name}.pdf"), pdf, "application/pdf")
    return message

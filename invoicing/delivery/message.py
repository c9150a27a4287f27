"""The e-mail that carries an invoice. Like the invoice, it is in Polish."""

from email.utils import formataddr, make_msgid, parseaddr

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string

from gasbilling.common.identifiers import spaced_account
from gasbilling.common.ui.downloads import safe_file_name
from invoicing.documents.parties import Heading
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
    sender = parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
    due = invoice.gross + invoice.carried_balance
    context = {"invoice": invoice, "heading": heading, "name": name, "due": due, "credit": -due}
    context["ksef_number"] = Registration.objects.filter(pk=invoice.pk).values_list("ksef_number", flat=True).first()
    message = EmailMessage(
        subject=f"{name} nr {invoice.number}",
        body=render_to_string("delivery/message.txt", context | {"account": spaced_account(heading.account)}),
        from_email=_named(heading.seller.name, sender),
        to=[address],
        reply_to=[heading.seller.email] if heading.seller.email else None,
        headers={"Auto-Submitted": "auto-generated", "Message-ID": make_msgid(domain=sender.rpartition("@")[2])},
    )
    message.attach(safe_file_name(f"{invoice.number}.pdf"), pdf, "application/pdf")
    return message

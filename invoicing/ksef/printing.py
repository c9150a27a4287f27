"""Ties a filing to its file, and gives the PDF the links of its QR codes."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cache

from django.db import transaction
from django.utils import timezone

from gasbilling.common.batches import batches
from invoicing.documents.parties import Heading
from invoicing.ksef.credentials import certificate_facts, unseal
from invoicing.ksef.errors import LoginFailed
from invoicing.ksef.models import PENDING, Connection, Filing
from invoicing.ksef.rejections import INVALID
from invoicing.ksef.rows import update_rows
from invoicing.ksef.xml_files import xml_files
from invoicing.models import Invoice, Registration


def freeze_files(invoice_ids: Sequence[int]) -> None:
    """Gives queued filings their XML and code I. A correction that awaits its original's number is left as it is."""
    unfrozen = Filing.objects.filter(pk__in=invoice_ids, state=Filing.State.QUEUED, xml=None)
    invoices = [filing.invoice for filing in unfrozen.select_related("invoice")]
    if not invoices:
        return
    files = {file.invoice.pk: file for file in xml_files(invoices)}
    with transaction.atomic():
        filings = list(unfrozen.filter(pk__in=files).select_for_update().order_by("pk"))
        for filing in filings:
            file = files[filing.pk]
            filing.invoice, filing.xml = file.invoice, file.stored
            if file.fault:
                filing.state, filing.cause, filing.detail = Filing.State.REJECTED, INVALID, file.fault
        update_rows(filings, "xml", "state", "cause", "detail")
        write_invoice_links([filing for filing in filings if filing.xml])


def write_invoice_links(filings: Sequence[Filing]) -> None:
    from invoicing.ksef.gateway import invoice_link

    def link(filing: Filing) -> str:
        return invoice_link(
            environment=filing.environment, nip=_seller_nip(filing), issued_on=filing.issue_date, sha256=_hash(filing)
        )

    registrations = [Registration(pk=filing.pk, invoice_url=link(filing)) for filing in filings]
    update_rows(registrations, "invoice_url", "certificate_url")


def prepare_codes(invoices: Sequence[Invoice]) -> None:
    """An invoice that is printed before it has a number is an offline one, and carries code II as well."""
    for chunk in batches(invoices, 500):
        pending = Filing.objects.filter(pk__in=[invoice.pk for invoice in chunk], state__in=PENDING)
        if ids := list(pending.values_list("pk", flat=True)):
            freeze_files(ids)
            _mark_offline(ids)


@transaction.atomic
def _mark_offline(invoice_ids: Sequence[int]) -> None:
    pending = Filing.objects.filter(pk__in=invoice_ids, state__in=PENDING, xml__isnull=False)
    filings = list(pending.select_related("invoice", "xml").select_for_update(of=["self"]).order_by("pk"))
    pending.update(offline=True)
    signer = cache(_signer)
    signed = [
        Registration(pk=filing.pk, certificate_url=sign(_hash(filing)))
        for filing in filings
        if (sign := signer(filing.seller_id, filing.environment, _seller_nip(filing)))
    ]
    update_rows(signed, "certificate_url")


def can_sign(connection: Connection, day: date) -> bool:
    pem = connection.offline_certificate
    return bool(pem) and certificate_facts(pem).signs_offline_on(day)


def _signer(seller_id: int, environment: str, nip: str) -> Callable[[str], str] | None:
    """None without a usable offline certificate: printing goes on, and the invoice's page says what is missing."""
    from invoicing.ksef.gateway import certificate_linker

    connection = Connection.objects.get(pk=seller_id)
    if not can_sign(connection, timezone.localdate()):
        return None
    try:
        key = unseal(connection.sealed_offline_key)
    except LoginFailed:
        return None
    serial = certificate_facts(connection.offline_certificate).serial
    return certificate_linker(environment=environment, nip=nip, serial=serial, private_key=key)


def _seller_nip(filing: Filing) -> str:
    return Heading.from_json(filing.invoice.content["heading"]).seller.nip


def _hash(filing: Filing) -> str:
    assert filing.xml
    return filing.xml.sha256

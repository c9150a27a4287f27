"""What `verify` checks of KSeF. The files' own hashes are checked with all stored documents."""

import base64
from collections.abc import Iterator
from functools import lru_cache

from django.db.models import Q
from django.utils.translation import gettext as _

from gasbilling.common import storage
from gasbilling.common.errors import Refusal
from gasbilling.common.models import StoredFile
from gasbilling.common.verification import Check
from invoicing.ksef.models import PENDING, Filing, Session
from invoicing.ksef.receipts import Confirmed, read_receipt
from invoicing.models import Registration


def states_match_numbers() -> Iterator[str]:
    sound = (
        Q(state=Filing.State.ACCEPTED, invoice__registration__ksef_number__gt="")
        | Q(state__in=PENDING, invoice__registration__ksef_number="")
        | Q(state=Filing.State.WITHDRAWN, invoice__registration=None)
    )
    unsound = Filing.objects.exclude(pk__in=Filing.objects.filter(sound).values("pk"))
    unfiled = Registration.objects.filter(invoice__filing=None)
    for rows in (unsound, unfiled):
        for number in rows.values_list("invoice__number", flat=True).iterator():
            yield _("%(number)s: its KSeF number and its state of sending disagree.") % {"number": number}


def nothing_is_stranded() -> Iterator[str]:
    stranded = Filing.objects.filter(state=Filing.State.SENT).exclude(session__state=Session.State.SENDING)
    for number in stranded.values_list("invoice__number", flat=True).iterator():
        yield _("%(number)s awaits a KSeF number from a session that has ended.") % {"number": number}
    bare = Filing.objects.filter(
        state=Filing.State.ACCEPTED, receipt=None, lost_at=None, session__state=Session.State.FINISHED
    )
    for number in bare.values_list("invoice__number", flat=True).iterator():
        yield _("%(number)s has a KSeF number but no receipt (UPO).") % {"number": number}


def receipts_and_codes_match_files() -> Iterator[str]:
    confirmations = lru_cache(maxsize=2)(_confirmations)
    filed = Filing.objects.filter(xml__isnull=False, invoice__registration__isnull=False).order_by("receipt", "pk")
    registration = ("invoice__registration__ksef_number", "invoice__registration__invoice_url")
    rows = filed.values_list("invoice__number", "xml__sha256", "receipt", *registration)
    for number, sha256, receipt_id, ksef_number, link in rows.iterator():
        if not link.endswith(base64.urlsafe_b64encode(bytes.fromhex(sha256)).decode().rstrip("=")):
            yield _("%(number)s: the QR code does not lead to the stored XML.") % {"number": number}
        if receipt_id and (confirmed := confirmations(receipt_id)) is not None:
            entry = confirmed.get(ksef_number)
            if not entry or entry.sha256 != sha256:
                yield _("%(number)s: the receipt (UPO) does not confirm the stored XML.") % {"number": number}


def _confirmations(receipt_id: int) -> dict[str, Confirmed] | None:
    try:
        return read_receipt(storage.read(StoredFile.objects.get(pk=receipt_id)))
    except Refusal:
        return None  # Reported once, as a damaged document, and not for each of its invoices.


CHECKS: list[Check] = [states_match_numbers, nothing_is_stranded, receipts_and_codes_match_files]

"""An invoice's stored PDFs. Each is rendered once and kept, and none is ever replaced."""

import hashlib
from collections.abc import Sequence
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction

from gasbilling.common import storage
from gasbilling.common.models import StoredFile
from invoicing.documents import hooks
from invoicing.documents.frozen import load_document, load_documents
from invoicing.models import Invoice, Registration
from invoicing.printing.invoice import Copy, render_invoices
from invoicing.printing.models import Rendering
from invoicing.printing.renderer import logo_uri


def _rendering(invoice_id: int, registration: Registration | None) -> Rendering:
    if registration is None or not (registration.invoice_url or registration.ksef_number):
        return Rendering(invoice_id=invoice_id, kind=Rendering.Kind.ORIGINAL)
    kind = Rendering.Kind.KSEF if registration.ksef_number else Rendering.Kind.OFFLINE
    # Code II is signed afresh each time, so only its presence makes a different copy.
    signed = kind == Rendering.Kind.OFFLINE and bool(registration.certificate_url)
    shown = f"{registration.ksef_number} {registration.invoice_url} {signed}" + " withheld" * registration.is_withheld
    return Rendering(invoice_id=invoice_id, kind=kind, mark=hashlib.sha256(shown.encode()).hexdigest()[:16])


def _rendering_of(wanted: Copy) -> Rendering:
    return _rendering(wanted.document.invoice.pk, wanted.registration)


def _registrations(invoices: Sequence[Invoice]) -> dict[int, Registration]:
    """Brought up to date, for those that have neither a number nor both offline codes."""
    known = Registration.objects.in_bulk([invoice.pk for invoice in invoices])
    settled = {pk for pk, each in known.items() if each.ksef_number or each.certificate_url}
    if hooks.before_render and (open_ones := [invoice for invoice in invoices if invoice.pk not in settled]):
        for prepare in hooks.before_render:
            prepare(open_ones)
        known |= Registration.objects.in_bulk([invoice.pk for invoice in open_ones])
    return known


def awaiting_ksef(invoice_ids: Sequence[int]) -> set[int]:
    """Printing one of these makes it an offline invoice, so nothing does it unasked."""
    return set(Registration.objects.filter(pk__in=invoice_ids, ksef_number="").values_list("pk", flat=True))


def plan(invoices: Sequence[Invoice]) -> tuple[list[Rendering], list[Copy]]:
    """Each invoice's present copy, and those of them that have yet to be rendered. Pass a chunk."""
    registrations = _registrations(invoices)
    present = [_rendering(invoice.pk, registrations.get(invoice.pk)) for invoice in invoices]
    stored = set(Rendering.objects.filter(invoice__in=invoices).values_list("invoice", "mark"))
    missing = [
        invoice for invoice, each in zip(invoices, present, strict=True) if (invoice.pk, each.mark) not in stored
    ]
    documents = load_documents(missing) if missing else []
    logos = {key: logo_uri(key) for key in {document.heading.logo for document in documents}}
    return present, [Copy(d, registrations.get(d.invoice.pk), logo=logos[d.heading.logo]) for d in documents]


def _keep(renderings: Sequence[Rendering], pdfs: Sequence[bytes]) -> None:
    # The files go first, so that a rendering on record always has one. Of two rival writers, the first wins.
    storage.store_many({rendering.key: pdf for rendering, pdf in zip(renderings, pdfs, strict=True)})
    Rendering.objects.bulk_create(renderings, ignore_conflicts=True)


def keep(copies: Sequence[Copy], pdfs: Sequence[bytes]) -> None:
    _keep([_rendering_of(each) for each in copies], pdfs)


def ensure_rendered(invoices: Sequence[Invoice]) -> list[Rendering]:
    present, missing = plan(invoices)
    if missing:
        keep(missing, render_invoices(missing))
    return present


def read_all(renderings: Sequence[Rendering]) -> list[bytes]:
    files = StoredFile.objects.in_bulk([rendering.key for rendering in renderings], field_name="key")
    return [storage.read(files[rendering.key]) for rendering in renderings]


def invoice_pdfs(invoices: Sequence[Invoice]) -> list[bytes]:
    """The copies to hand out now, in order, rendered where missing. Pass a chunk."""
    return read_all(ensure_rendered(invoices))


def invoice_pdf(invoice: Invoice) -> bytes:
    return invoice_pdfs([invoice])[0]


@transaction.atomic
def issue_duplicate(*, invoice: Invoice, today: date, user: User | None) -> Rendering:
    """A second request on the same day gives the same duplicate."""
    registration = _registrations([invoice]).get(invoice.pk)
    mark = f"duplicate-{today}{_rendering(invoice.pk, registration).mark}"
    same = Rendering.objects.filter(invoice=invoice, mark=mark)
    if not same.exists():
        duplicate = Rendering(invoice=invoice, kind=Rendering.Kind.DUPLICATE, mark=mark, created_by=user)
        document = load_document(invoice)
        _keep([duplicate], render_invoices([Copy(document, registration, today, logo_uri(document.heading.logo))]))
    return same.get()

"""Batches for the printer: which invoices, in what order and in which parts."""

from collections.abc import Callable

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from gasbilling.common.batches import batches
from gasbilling.common.db_bulk import insert_rows
from gasbilling.common.errors import NeedsConfirmation, Refusal
from invoicing.models import Invoice, Run
from invoicing.printing import copies, tasks
from invoicing.printing.merging import merge_pdfs, zip_pdfs
from invoicing.printing.models import PrintBatch, PrintItem, PrintPart

PART_SIZE = 500
LARGEST_BATCH = 250_000

# Each gives a condition on invoices that reach their buyer by other means. Nested apps add theirs.
delivered_otherwise: list[Callable[[], Exists]] = []


def for_paper(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    return invoices.filter(*(~condition() for condition in delivered_otherwise))


def in_no_batch(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    return invoices.filter(~Exists(PrintItem.objects.filter(invoice=OuterRef("pk"))))


@transaction.atomic
def create_batch(
    *, invoices: QuerySet[Invoice], duplex: bool, user: User | None, run: Run | None = None, confirmed: bool = False
) -> PrintBatch:
    rows = list(invoices.order_by("postcode", "contract_id", "pk").values_list("pk", "postcode")[: LARGEST_BATCH + 1])
    if not rows:
        raise Refusal(_("No invoice fits this choice. They may all go by e-mail, or be in an earlier batch."))
    if len(rows) > LARGEST_BATCH:
        raise Refusal(_("A batch takes at most %(count)s invoices. Choose fewer days.") % {"count": LARGEST_BATCH})
    if not confirmed and (unnumbered := invoices.filter(registration__ksef_number="").count()):
        warning = _("Invoices that have no KSeF number yet, and will be printed as OFFLINE: %(count)s.")
        raise NeedsConfirmation(warning % {"count": unnumbered})
    batch = PrintBatch.objects.create(run=run, size=len(rows), duplex=duplex, created_by=user)
    groups = list(batches(rows, PART_SIZE))
    parts = PrintPart.objects.bulk_create(
        PrintPart(batch=batch, position=n, size=len(group), first_postcode=group[0][1], last_postcode=group[-1][1])
        for n, group in enumerate(groups, 1)
    )
    items = ((part.pk, pk) for part, group in zip(parts, groups, strict=True) for pk, _postcode in group)
    insert_rows(PrintItem, ("part", "invoice"), items)
    tasks.render_parts_after_commit([part.pk for part in parts])
    return batch


def resume_batch(*, batch: PrintBatch) -> None:
    tasks.render_parts_after_commit(list(batch.parts.filter(ready=False).values_list("pk", flat=True)))


def _invoices_of(part: PrintPart) -> list[Invoice]:
    return list(Invoice.objects.filter(print_items__part=part).order_by("postcode", "contract_id", "pk"))


def part_pdf(part: PrintPart) -> bytes:
    return merge_pdfs(copies.invoice_pdfs(_invoices_of(part)), duplex=part.batch.duplex)


def part_zip(part: PrintPart) -> bytes:
    invoices = _invoices_of(part)
    return zip_pdfs(zip((f"{each.number}.pdf" for each in invoices), copies.invoice_pdfs(invoices), strict=True))

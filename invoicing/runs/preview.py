"""The invoices that a preview lists, and those that staff leave out."""

from collections.abc import Collection, Sequence
from decimal import Decimal

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from gasbilling.common.db_bulk import insert_rows
from gasbilling.common.errors import Refusal
from gasbilling.common.money import ZERO
from invoicing.documents.drafts import Draft
from invoicing.models import Invoice, Previewed, Run

_COLUMNS = ("run", "contract", "net", "gross", "change", "is_first", "left_out")


def list_drafts(run: Run, drafts: Sequence[Draft]) -> None:
    periodic = Invoice.objects.filter(contract__in=[draft.contract.pk for draft in drafts], kind=Invoice.Kind.INVOICE)
    latest = periodic.filter(section_count__gt=0).values("contract").annotate(last=Max("pk")).values("last")
    before: dict[int, Decimal] = dict(Invoice.objects.filter(pk__in=latest).values_list("contract", "gross"))
    sums = [(draft.contract.pk, draft.net, draft.gross) for draft in drafts]
    rows = (
        (run.pk, pk, net, gross, gross - before[pk] if pk in before else ZERO, pk not in before, False)
        for pk, net, gross in sums
    )
    insert_rows(Previewed, _COLUMNS, rows)


@transaction.atomic
def leave_out(*, run: Run, ids: Collection[int], left_out: bool) -> None:
    """They wait for the next run. The preview's totals follow."""
    if not Run.objects.select_for_update(no_key=True).filter(pk=run.pk, status=Run.Status.PREVIEWED).exists():
        raise Refusal(_("Invoices can be left out only in a finished preview."))
    chosen, sign = run.previewed.filter(pk__in=ids, left_out=not left_out), -1 if left_out else 1
    for each in chosen:
        for chunk in run.chunks.filter(first_contract__lte=each.contract_id, last_contract__gte=each.contract_id):
            chunk.invoices, chunk.net = chunk.invoices + sign, chunk.net + sign * each.net
            chunk.vat += sign * (each.gross - each.net)
            chunk.save()
    chosen.update(left_out=left_out)

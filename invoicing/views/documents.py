"""The pages of an invoice and of a note."""

from typing import Any

from django.db.models import Q
from django.utils.text import capfirst

from gasbilling.common.identifiers import spaced_account
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.documents.frozen import load_document
from invoicing.documents.notes import load_note
from invoicing.ledger.selectors import settlements
from invoicing.models import Invoice, Note
from invoicing.printing.invoice import changed_parties
from invoicing.printing.models import PrintBatch
from invoicing.views.explained import explained_points


def _left_to_pay(document: Invoice | Note) -> Any:
    debts = settlements([document.contract_id])[document.contract_id].open_debts
    return sum(debt.remaining for debt in debts if debt.entry.document == document.number)


class InvoicePage(Page):
    role, template_name = Role.READER, "invoicing/invoice.html"
    queryset = Invoice.objects.select_related("contract__customer", "created_by", "run")

    def get_title(self) -> str:
        return f"{capfirst(self.object.get_kind_display())} {self.object.number}"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        invoice, document = self.object, load_document(self.object)
        before, first = document.before, invoice.corrects_id or invoice.pk
        related = Invoice.objects.filter(Q(pk=first) | Q(corrects=first)).select_related("created_by")
        chain = list(related.defer("content").order_by("pk"))
        return super().get_context_data(
            document=document,
            account=spaced_account(document.heading.account),
            points=explained_points(document.sections, document.lines),
            earlier_points=before and explained_points(before.sections, before.lines),
            changed_parties=before and changed_parties(document, before),
            chain=chain if len(chain) > 1 else [],
            latest=chain[-1],
            left_to_pay=_left_to_pay(invoice),
            renderings=invoice.renderings.select_related("created_by").order_by("pk"),
            batches=PrintBatch.objects.filter(parts__items__invoice=invoice).order_by("pk"),
            **kwargs,
        )


class NotePage(Page):
    role, template_name = Role.READER, "invoicing/note.html"
    queryset = Note.objects.select_related("contract__customer", "created_by", "cancels")

    def get_title(self) -> str:
        return f"{capfirst(self.object.get_kind_display())} {self.object.number}"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        cancelled_by = Note.objects.filter(cancels=self.object).first()
        return super().get_context_data(document=load_note(self.object), cancelled_by=cancelled_by, **kwargs)

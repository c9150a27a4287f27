"""Downloads of PDFs, duplicates, and the screens of print batches."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from gasbilling.common.storage import DamagedFile
from gasbilling.common.ui import columns
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.models import Invoice, Note
from invoicing.printing import copies, print_batches
from invoicing.printing.models import PrintBatch, PrintPart, Rendering
from invoicing.printing.notes import note_pdf
from invoicing.ui.selection import SelectionForm


class _Download(Page):
    role = Role.READER
    template_name = "printing/damaged.html"

    def get_file(self) -> tuple[bytes, str]:
        """Its content and name."""
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            return download(*self.get_file(), inline=True)
        except DamagedFile as damage:
            context = self.get_context_data(title=_("The document cannot be opened"), damage=damage)
            return self.render_to_response(context, status=409)


class InvoicePdf(_Download):
    model = Invoice

    def get_file(self) -> tuple[bytes, str]:
        return copies.invoice_pdf(self.object), f"{self.object.number}.pdf"


class StoredCopy(_Download):
    model = Rendering

    def get_file(self) -> tuple[bytes, str]:
        suffix = "-duplikat" if self.object.kind == Rendering.Kind.DUPLICATE else ""
        return copies.read_all([self.object])[0], f"{self.object.invoice.number}{suffix}.pdf"


class NotePdf(_Download):
    model = Note

    def get_file(self) -> tuple[bytes, str]:
        return note_pdf(self.object), f"{self.object.number}.pdf"


class PartPdf(_Download):
    model = PrintPart

    def get_file(self) -> tuple[bytes, str]:
        return print_batches.part_pdf(self.object), f"wydruk-{self.object.batch_id}-{self.object.position:03d}.pdf"


class PartZip(_Download):
    model = PrintPart

    def get_file(self) -> tuple[bytes, str]:
        return print_batches.part_zip(self.object), f"faktury-{self.object.batch_id}-{self.object.position:03d}.zip"


class IssueDuplicate(ActionPage):
    model = Invoice
    title = submit_label = _("Issue a duplicate")
    intro = _("A duplicate replaces a lost or damaged invoice. It is marked DUPLIKAT and dated today.")
    success_message = _("The duplicate is among the invoice's stored PDFs.")

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Invoices"), "invoice-list"), link(self.object, "invoice-detail", self.object.pk)]

    def perform(self, form: forms.Form) -> None:
        copies.issue_duplicate(invoice=self.object, today=self.today, user=self.user)


class BatchTable(tables.Table):
    id = tables.Column(_("Print batch"), linkify=True)
    created_at = columns.DateColumn(_("Started"))
    run = tables.Column(_("Bill run"), linkify=True)
    size = columns.NumberColumn(_("Invoices"))
    created_by = tables.Column(_("User"))

    def render_id(self, record: PrintBatch) -> str:
        return str(record)


class BatchList(ListPage):
    title, table_class = _("Printing"), BatchTable
    empty_text = _("Nothing has been prepared for the printer yet.")
    queryset = PrintBatch.objects.select_related("run", "created_by").order_by("-pk")

    def get_actions(self) -> list[Link]:
        return [link(_("New print batch"), "print-batch-create", style="primary")]


class BatchForm(SelectionForm):
    emailed = forms.BooleanField(label=_("Include invoices that go by e-mail"), required=False)
    again = forms.BooleanField(label=_("Include invoices from earlier batches"), required=False)
    duplex = forms.BooleanField(
        label=_("Printing on both sides"),
        required=False,
        initial=True,
        help_text=_("Blank pages are added so that each invoice starts on a fresh sheet."),
    )


class CreateBatch(FormPage):
    title, form_class = _("New print batch"), BatchForm
    intro = _("The invoices come in order of postcode, as one PDF for the printer or as a ZIP of single files.")
    submit_label, success_message = _("Prepare"), None

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"query": self.request.GET, "today": self.today}

    def perform(self, form: BatchForm) -> PrintBatch:
        invoices, chosen = form.invoices(), form.cleaned_data
        invoices = invoices if chosen["emailed"] else print_batches.for_paper(invoices)
        invoices = invoices if chosen["again"] else print_batches.in_no_batch(invoices)
        return print_batches.create_batch(
            invoices=invoices, duplex=chosen["duplex"], run=form.run, user=self.user, confirmed=self.confirmed
        )


class BatchPage(Page):
    role, model = Role.READER, PrintBatch

    def get_template_names(self) -> list[str]:
        return ["printing/batch_parts.html" if "parts" in self.request.GET else "printing/batch.html"]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        parts = list(self.object.parts.order_by("position"))
        return super().get_context_data(parts=parts, ready=sum(part.ready for part in parts), **kwargs)


class ResumeBatch(ActionPage):
    model = PrintBatch
    title = submit_label = _("Resume")
    success_message = None

    def perform(self, form: forms.Form) -> None:
        print_batches.resume_batch(batch=self.object)

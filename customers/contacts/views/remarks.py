from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.utils.translation import gettext_lazy as _

from customers.contacts import services
from customers.contacts.models import Remark
from customers.models import Customer
from customers.ui.pages import ChangePage
from customers.ui.pickers import CustomerField
from gasbilling.common import storage
from gasbilling.common.errors import NeedsConfirmation
from gasbilling.common.ui import columns, fields
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role


class RemarkForm(fields.ModelForm):
    upload = forms.FileField(label=_("Attachment"), required=False, help_text=_("Up to 10 MB."))

    class Meta:
        model = Remark
        fields = ["text", "follow_up_on"]


class AddRemark(ChangePage):
    title, model, form_class = _("Remark or attachment"), Customer, RemarkForm

    def perform(self, form: RemarkForm) -> None:
        form.instance.customer, upload = self.object, form.cleaned_data["upload"]
        attached = {"file_name": upload.name, "content": upload.read(services.MOST_BYTES + 1)} if upload else {}
        services.add_remark(remark=form.instance, **attached, user=self.user)


class _RemarkAction(ChangePage):
    model, submit_label = Remark, _("Confirm")

    def get_subject(self) -> Customer:
        return self.object.customer


class FinishFollowUp(_RemarkAction):
    title = _("Mark as done")

    def perform(self, form: forms.Form) -> None:
        Remark.objects.filter(pk=self.object.pk, done_on=None).update(done_on=self.today)


class DeleteRemark(_RemarkAction):
    title, submit_style = _("Delete the remark"), "danger"
    intro = _("Only for a record entered by mistake. This cannot be undone.")

    def perform(self, form: forms.Form) -> None:
        services.discard_files(own := Remark.objects.filter(pk=self.object.pk))
        own.delete()


class Attachment(Page):
    role, model = Role.READER, Remark

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not self.object.file:
            raise Http404
        # Whatever its name says, the browser must save it and never show it as a page of ours.
        return download(storage.read(self.object.file), self.object.file_name, content_type="application/octet-stream")


class FollowUpTable(tables.Table):
    follow_up_on = columns.DateColumn(_("Follow up on"))
    customer = tables.Column(_("Customer"), linkify=True, orderable=False)
    text = tables.Column(_("Remark"), orderable=False)
    created_by = tables.Column(_("User"))


class FollowUps(ListPage):
    title, table_class = _("Follow-ups due"), FollowUpTable

    def get_queryset(self) -> QuerySet[Remark]:
        return services.follow_ups(self.today).select_related("customer", "created_by").order_by("follow_up_on")


class FollowUpTile(Tile):
    title, url_name, tone, hide_when_zero = FollowUps.title, "follow-up-list", "warning", True

    def count(self) -> int:
        return services.follow_ups(self.today).count()


class MergeForm(forms.Form):
    duplicate = CustomerField(label=_("The duplicate"))


class Merge(ChangePage):
    title, model, form_class, submit_label = _("Merge with a duplicate"), Customer, MergeForm, _("Merge")
    intro = _("This customer stays, and takes over the duplicate's contracts. Issued documents stay as they are.")

    def perform(self, form: MergeForm) -> None:
        other = form.cleaned_data["duplicate"]
        if not self.confirmed:
            facts = {"name": other, "number": other.number, "address": ", ".join(other.address.lines)}
            raise NeedsConfirmation(_("%(name)s (%(number)s, %(address)s) will go. This cannot be undone.") % facts)
        services.merge_customers(kept=self.object, duplicate=other, user=self.user)

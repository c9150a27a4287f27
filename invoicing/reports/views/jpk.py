from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.periods import Period, add_months
from gasbilling.common.ui import fields
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import Role
from invoicing.reports.jpk.markers import marker_counts, unnumbered, upward_corrections
from invoicing.reports.jpk.writer import vat_due, write_jpk
from invoicing.reports.register import sales_register
from tariffs.models import Issuer
from tariffs.selectors import within_limit
from tariffs.ui.fields import SellerField

SELLERS = Issuer.objects.filter(Exists(Contract.objects.filter(seller=OuterRef("pk"))))
_LISTED = 200
_STORED = _("Left empty, it is the seller's stored one.")


class JpkForm(forms.Form):
    seller = SellerField(SELLERS, label=_("Seller"), empty_label=None)
    month = fields.MonthField(label=_("Month"))
    tax_office = forms.CharField(label=_("Tax office code"), max_length=4, required=False, help_text=_STORED)
    email = forms.EmailField(label=_("E-mail"), required=False, help_text=_STORED)
    amended = forms.BooleanField(label=_("It amends a file already submitted"), required=False)


class JpkPage(Page):
    role = Role.READER
    title = "JPK_V7M"
    intro = _("The month's sales register, for the accountant to merge with purchases and the VAT return.")
    template_name = "reports/jpk.html"

    @cached_property
    def form(self) -> JpkForm | None:
        if not (seller := within_limit(SELLERS).first()):
            return None
        defaults = {"seller": str(seller.pk), "month": formatting.month(add_months(self.today, -1))}
        return JpkForm(defaults | self.request.GET.dict())

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form = self.form
        if form and form.is_valid() and "download" in request.GET:
            chosen = form.cleaned_data
            try:
                file = write_jpk(**chosen, now=timezone.now())
            except Refusal as refusal:
                form.add_error(refusal.field, str(refusal))
            else:
                name = f"JPK_V7M-{chosen['seller'].code}-{chosen['month']:%Y-%m}.xml"
                return download(file, name, content_type="application/xml")
        return super().get(request, *args, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        if not self.form or not self.form.is_valid():
            return super().get_context_data(form=self.form)
        seller, month = self.form.cleaned_data["seller"], self.form.cleaned_data["month"]
        register = sales_register(period=Period.month_of(month), seller_id=seller.pk)
        return super().get_context_data(
            form=self.form,
            seller=seller,
            month=month,
            register=register,
            markers=marker_counts(seller_id=seller.pk, month=month),
            unnumbered=unnumbered(seller_id=seller.pk, month=month).defer("content")[:_LISTED],
            upward=upward_corrections(seller_id=seller.pk, month=month)[:_LISTED],
            relieved=vat_due(seller.pk, month) - register.vat,
        )

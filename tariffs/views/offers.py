"""Lower-price offers."""

from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from gasbilling.common.ui import columns, fields, filters
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from tariffs import versions
from tariffs.content import TariffContent, editable_keys
from tariffs.models import Issuer, Offer, Tariff, TariffGroup
from tariffs.presentation import rate_unit
from tariffs.services.offers import OFFERED, delete_offer, save_offer
from tariffs.ui.pages import AdministratorPage, point_to_corrections
from tariffs.views.tariffs import price_table


class OfferTable(tables.Table):
    name = tables.Column(_("Offer"))
    issuer = tables.Column(_("Seller"), linkify=True, order_by="issuer__name")
    group = tables.Column(_("Group"))
    valid_from = columns.DateColumn(_("Valid from"))
    valid_to = columns.DateColumn(_("Valid to"))
    price_exempt = columns.NumberColumn(_("Without excise"), places=3)
    price_heating = columns.NumberColumn(_("For heating"), places=3)
    price_engine = columns.NumberColumn(_("For engines"), places=3)
    subscription = columns.MoneyColumn(_("Subscription fee"))
    edit = columns.ButtonColumn(_("Edit"), "tariffs:offer_edit")


class OfferFilter(filters.FilterSet):
    issuer = django_filters.ModelChoiceFilter(queryset=Issuer.objects.all(), label=_("Seller"))
    group = django_filters.CharFilter(lookup_expr="iexact", label=_("Group"))


class OfferList(ListPage):
    title, table_class, filterset_class = _("Lower-price offers"), OfferTable, OfferFilter
    intro = _("Tariff prices are maxima. An offer lowers them for a whole group. Prices are in the tariff's unit.")
    empty_text = _("There are no offers, so every group pays its tariff prices.")
    queryset = Offer.objects.select_related("issuer")

    def get_actions(self) -> list[Link]:
        return [link(_("New offer"), "tariffs:offer_seller", style="primary")]


class SellerForm(forms.Form):
    issuer = forms.ModelChoiceField(
        Issuer.objects.filter(tariffs__status=Tariff.Status.ACTIVE, tariffs__groups__price_exempt__gte=0).distinct(),
        label=_("Seller"),
        help_text=_("Sellers with an active tariff."),
    )


class ChooseSeller(AdministratorPage, FormPage):
    title, form_class, submit_label, success_message = _("New offer"), SellerForm, _("Continue"), ""

    def get_initial(self) -> dict[str, Any]:
        sellers = SellerForm().fields["issuer"].queryset[:2]  # type: ignore[attr-defined]
        return {"issuer": sellers[0]} if len(sellers) == 1 else {}

    def perform(self, form: forms.Form) -> str:
        return reverse("tariffs:offer_create", args=[form.cleaned_data["issuer"].pk])


class OfferForm(fields.ModelForm):
    fieldsets = [("", ["name", "group", "valid_from", "valid_to"]), (_("Lower prices"), OFFERED)]

    class Meta:
        model = Offer
        fields = editable_keys(Offer)

    def __init__(self, *args: Any, issuer: Issuer, price_unit: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        groups = TariffGroup.objects.filter(tariff__issuer=issuer, tariff__status=Tariff.Status.ACTIVE)
        codes = sorted({self.instance.group, *groups.values_list("code", flat=True)})
        self.fields["group"] = forms.ChoiceField(label=_("Tariff group"), choices=[(code, code) for code in codes])
        for key in OFFERED:
            self.fields[key].help_text = rate_unit(key, price_unit)


class EditOffer(AdministratorPage, FormPage):
    model, form_class, template_name = Offer, OfferForm, "tariffs/offer_form.html"
    intro = _("A price left empty stays as in the tariff. No price may be above the tariff's.")

    @cached_property
    def issuer(self) -> Issuer:
        return self.object.issuer if self.object else get_object_or_404(Issuer, pk=self.kwargs["issuer"])

    @cached_property
    def tariff(self) -> Tariff | None:
        return versions.latest_tariff(self.issuer.pk)

    def get_title(self) -> Any:
        return f"{self.object or _('New offer')}: {self.issuer}"

    def get_actions(self) -> list[Link]:
        return [link(_("Delete"), "tariffs:offer_delete", self.object.pk, style="danger")] if self.object else []

    def get_form_kwargs(self) -> dict[str, Any]:
        unit = self.tariff.price_unit if self.tariff else Tariff.Unit.KWH
        return super().get_form_kwargs() | {"issuer": self.issuer, "price_unit": unit}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        prices = price_table(TariffContent.of(self.tariff)) if self.tariff else {}
        return super().get_context_data(tariff=self.tariff, **prices, **kwargs)

    def perform(self, form: forms.Form) -> str:
        offer = save_offer(
            issuer=self.issuer,
            offer=self.object,
            values=form.cleaned_data,
            today=self.today,
            user=self.request.user,
            confirmed=self.confirmed,
        )
        if self.confirmed and offer.valid_from <= self.today:
            point_to_corrections(self.request)
        return "tariffs:offer_list"


class DeleteOffer(AdministratorPage, ActionPage):
    model, submit_label, submit_style = Offer, _("Delete"), "danger"
    intro = _("The offer will be deleted, and its group will pay the tariff prices.")

    def perform(self, form: Any) -> str:
        delete_offer(offer=self.object, today=self.today, user=self.request.user)
        return "tariffs:offer_list"

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.ui import columns, fields, filters
from gasbilling.common.ui.downloads import download
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from invoicing.charges import bonuses, letters, pricing, selectors
from invoicing.charges.models import Bonus
from invoicing.charges.views.base import RecordChange, RecordPage, UndoPage, offer_amounts
from invoicing.charges.views.complaints import RequestForm
from invoicing.ui.contracts import ContractChangePage, ReasonForm, contract_column, contract_filter

State = Bonus.State
_TONES = {State.WAITING: "warning", State.GRANTED: "success"}


def bonus_badge(bonus: Bonus) -> str:
    state = bonus.standing
    is_late = state == State.WAITING and bonus.due_on < timezone.localdate()
    tone = "danger" if is_late else _TONES.get(state, "neutral")
    return format_html('<span class="badge tone-{}">{}</span>', tone, state.label)


class BonusTable(tables.Table):
    event_on = columns.DateColumn(_("Day of the event"))
    name = tables.Column(_("What for"), linkify=True)
    contract = contract_column()
    customer = tables.Column(_("Customer"), accessor="contract__customer__name")
    due_on = columns.DateColumn(_("To be granted by"))
    amount = columns.MoneyColumn(_("Amount"))
    state = tables.Column(_("Status"))

    class Meta:
        orderable = False

    def render_state(self, record: Bonus) -> str:
        return bonus_badge(record)


class BonusFilter(filters.FilterSet):
    contract = contract_filter()
    kind = django_filters.ChoiceFilter(label=_("Kind"), choices=Bonus.Kind.choices)
    state = django_filters.ChoiceFilter(label=_("Status"), choices=State.choices, method="by_state")

    def by_state(self, records: QuerySet[Bonus], _name: str, state: str) -> QuerySet[Bonus]:
        if state == State.CANCELLED:
            return records.filter(Q(state=state) | Q(note__cancelled_by__isnull=False))
        found = records.filter(state=state, note__cancelled_by=None)
        return found.order_by("due_on") if state == State.WAITING else found


class BonusList(ListPage):
    title, empty_text = _("Bonifikaty"), _("No bonifikata is on record.")
    queryset = selectors.bonuses()
    table_class, filterset_class = BonusTable, BonusFilter

    def get_actions(self) -> list[Link]:
        return [link(_("Enter a bonifikata"), "bonus-choose", style="primary")]


class BonusPage(RecordPage):
    queryset, template_name = selectors.bonuses(), "charges/bonus.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(state=bonus_badge(self.object), **kwargs)


class RefusalPdf(BonusPage):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.object.state != State.REFUSED:
            raise Http404
        return download(letters.refusal_pdf(self.object), f"odmowa-bonifikaty-{self.object.pk}.pdf", inline=True)


class BonusForm(RequestForm):
    field_order = ["choice", "event_on", "requested_on", "amount", "ground", "grant"]
    choice = forms.TypedChoiceField(label=_("What for"), widget=forms.RadioSelect)
    event_on = fields.DateField(label=_("Day of the event"))
    amount = fields.MoneyField(
        label=_("Amount"), required=False, help_text=_("Only where the tariff does not fix the amount.")
    )
    ground = forms.CharField(
        label=_("Ground"), required=False, max_length=200, help_text=_("The operator's or the laboratory's document.")
    )

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        amounts = pricing.offered_amounts(contract, bonuses.TARIFF_BONUSES, network=False)
        offer_amounts(self.fields["choice"], amounts, map(Bonus.Kind, bonuses.STATED))


class NewBonus(ContractChangePage):
    title, form_class = _("Enter a bonifikata"), BonusForm
    intro = _("It is granted by a credit note outside VAT. The one for a late answer comes from its complaint's page.")

    def get_initial(self) -> dict[str, Any]:
        return {"choice": self.request.GET.get("choice")}

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"contract": self.object}

    def perform(self, form: Any) -> Bonus:
        grant = form.cleaned_data.pop("grant")
        bonus = bonuses.draft_bonus(contract=self.object, **form.cleaned_data)
        return bonuses.enter_bonus(bonus=bonus, grant=grant, today=self.today, **self.author)


class _OfBonus(RecordChange):
    model, record_page = Bonus, "bonus-detail"


class GrantBonus(_OfBonus):
    submit_label, success_message = _("Grant"), _("The note has been issued.")

    def perform(self, form: Any) -> None:
        bonuses.grant_bonus(bonus=self.object, today=self.today, user=self.user)


class RefuseBonus(_OfBonus):
    form_class, submit_label = ReasonForm, _("Refuse")
    intro = _("The reason is printed in the letter to the customer.")

    def perform(self, form: Any) -> None:
        bonuses.refuse_bonus(bonus=self.object, **form.cleaned_data, today=self.today)


class CancelBonus(_OfBonus, UndoPage):
    intro = _("For one entered by mistake. Its credit note, if it has one, is cancelled by a second note.")

    def perform(self, form: Any) -> None:
        bonuses.cancel_bonus(bonus=self.object, **self.arguments(form))

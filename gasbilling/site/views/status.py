"""The installation's status, and the administrator's ways out."""

from functools import cached_property
from typing import Any

from django import forms
from django.conf import settings
from django.core.mail import send_mail
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.ui import fields
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.pages import Page, Tile
from gasbilling.common.ui.roles import Role
from gasbilling.site.operations.status import status, troubles
from invoicing.delivery.services import check_configured
from invoicing.documents import irregularities
from invoicing.models import Irregularity
from invoicing.ui.contracts import ReasonForm
from tariffs.models import Issuer


class StatusTile(Tile):
    title, url_name, tone, hide_when_zero = _("System status"), "status", "danger", True

    @cached_property
    def found(self) -> list[str]:
        return list(troubles(timezone.now()))

    def count(self) -> int:
        return len(self.found)

    def get_hint(self) -> str:
        return self.found[0][:80] if self.found and self.user.seller_limits.count() == 0 else ""


class StatusPage(Page):
    role, title, template_name = Role.ADMINISTRATOR, _("System status"), "site/status.html"

    def get_actions(self) -> list[Link]:
        return [
            link(_("Send a test message"), "test-message"),
            link(_("Account for lost numbers"), "numbers-account"),
            link(_("Confirm today's date"), "clock-settle"),
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            status=status(timezone.now()),
            troubles=list(troubles(timezone.now())),
            settled=Irregularity.objects.exclude(settled_at=None)
            .select_related("issuer", "settled_by")
            .order_by("-pk")[:20],
            **kwargs,
        )


class _StatusForm(FormPage):
    role, success_url = Role.ADMINISTRATOR, "status"
    form_class: Any = ReasonForm


class AddressForm(forms.Form):
    address = forms.EmailField(label=_("E-mail"))


class SendTestMessage(_StatusForm):
    title, form_class = _("Send a test message"), AddressForm
    submit_label, success_message = _("Send"), _("The mail server has taken the message.")

    def perform(self, form: AddressForm) -> None:
        check_configured()
        try:
            send_mail("gasbilling", "Wiadomość próbna.", settings.DEFAULT_FROM_EMAIL, [form.cleaned_data["address"]])
        except OSError as error:
            raise Refusal(_("It could not be sent: %(cause)s") % {"cause": error}) from error


class AccountForNumbers(_StatusForm):
    title = _("Account for lost numbers")
    intro = _("Enter the last number really issued in each series. Look in KSeF, sent e-mail and the printer's files.")

    def get_form(self) -> forms.Form:
        form, self.series = super().get_form(), {}
        lost = irregularities.unsettled().filter(kind=Irregularity.Kind.LOST).order_by("last")
        known = irregularities.counters() | {(x.issuer_id or 0, x.series, x.year or 0): x.last or 0 for x in lost}
        sellers = Issuer.objects.in_bulk()
        wanted = {(pk, "FV", self.today.year): 0 for pk, each in sellers.items() if each.contracts.exists()} | known
        for (pk, series, year), last in sorted(wanted.items()):
            if year >= self.today.year - 1:
                self.series[name := f"last_{pk}_{series}_{year}"] = (pk, series, year)
                form.fields[name] = fields.IntegerField(
                    label=f"{sellers[pk]}: {series} {year}", initial=last, min_value=0, max_value=10**8
                )
        return form

    def perform(self, form: forms.Form) -> None:
        last_issued = {
            series: form.cleaned_data[name] for name, series in self.series.items() if form.cleaned_data[name]
        }
        if lacking := [
            x for x in irregularities.unsettled() if x.last and (x.issuer_id, x.series, x.year) not in last_issued
        ]:
            message = _("The series %(series)s is known to have reached %(number)s.")
            raise Refusal(message % {"series": lacking[0].series, "number": lacking[0].last})
        reason = form.cleaned_data["reason"]
        irregularities.account_for_numbers(last_issued=last_issued, reason=reason, today=self.today, user=self.user)


class SettleClock(_StatusForm):
    title, submit_label = _("Confirm today's date"), _("Confirm")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        intro = _(
            "The computer says %(day)s. If that is right, issuing goes on. Documents dated later stay as they are."
        )
        return super().get_context_data(intro=intro % {"day": formatting.day(self.today)}, **kwargs)

    def perform(self, form: ReasonForm) -> None:
        irregularities.settle_clock(**form.cleaned_data, today=self.today, user=self.user)

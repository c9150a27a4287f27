from datetime import date
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_variables

from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.ui import fields
from invoicing.ksef.credentials import KeyPair, read_key_pair
from invoicing.ksef.models import Connection, Environment, Outage
from invoicing.ksef.queueing import OBLIGED_FROM

_LARGEST_FILE = 100_000
_BUNDLED = _("Not needed if the certificate file (.p12, .pfx) holds the key.")


def _secret(label: Any, **options: Any) -> forms.CharField:
    """Never sent back to the browser, not even after an error."""
    widget = forms.PasswordInput(attrs={"autocomplete": "new-password"})
    return forms.CharField(label=label, required=False, max_length=500, widget=widget, **options)


class ConnectionForm(forms.Form):
    fieldsets = [
        (_("Sending"), ["environment", "login_method", "send_consumers"]),
        (_("Login by certificate"), ["login_certificate", "login_key", "login_password"]),
        (_("Login by token"), ["token"]),
        (_("Offline certificate, for QR code II"), ["offline_certificate", "offline_key", "offline_password"]),
    ]
    environment = forms.ChoiceField(label=_("Environment"), choices=Environment.choices)
    login_method = forms.ChoiceField(label=_("Login by"), choices=Connection.Login.choices)
    send_consumers = forms.BooleanField(
        label=_("Also send invoices of buyers without a NIP"),
        required=False,
        help_text=_("Invoices of buyers with a NIP always go."),
    )
    login_certificate = forms.FileField(label=_("Certificate file"), required=False)
    login_key = forms.FileField(label=_("Private key file"), required=False, help_text=_BUNDLED)
    login_password = _secret(_("Password of the key"), strip=False)
    token = _secret(_("KSeF token"), help_text=_("The Ministry may end login by token. Prefer a certificate."))
    offline_certificate = forms.FileField(label=_("Certificate file"), required=False)
    offline_key = forms.FileField(label=_("Private key file"), required=False, help_text=_BUNDLED)
    offline_password = _secret(_("Password of the key"), strip=False)

    @sensitive_variables()
    def key_pair(self, purpose: str) -> KeyPair | None:
        field = f"{purpose}_certificate"
        uploads: list[UploadedFile] = [each for name in (field, f"{purpose}_key") if (each := self.cleaned_data[name])]
        if not uploads:
            return None
        try:
            # No key is this long, so a longer file fails as unreadable without being loaded.
            contents = [upload.read(_LARGEST_FILE) for upload in uploads]
            return read_key_pair(files=contents, password=self.cleaned_data[f"{purpose}_password"])
        except Refusal as refusal:
            raise Refusal(refusal, field=field) from None


class BacklogForm(forms.Form):
    since = fields.DateField(label=_("Issued on or after"))
    until = fields.DateField(label=_("Issued on or before"), required=False)
    obliged_from = forms.TypedChoiceField(
        label=_("KSeF is this seller's duty from"),
        choices=[(str(day), formatting.day(day)) for day in OBLIGED_FROM],
        coerce=date.fromisoformat,
        initial=str(OBLIGED_FROM[1]),
        required=False,
        help_text=_("Invoices before that day were lawfully issued outside KSeF, and are left out."),
    )


class WithdrawalForm(forms.Form):
    note = forms.CharField(label=_("Reason"), max_length=250)


class OutageForm(fields.ModelForm):
    class Meta:
        model = Outage
        fields = ["kind", "first_day", "last_day"]

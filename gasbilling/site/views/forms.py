from typing import Any

from django import forms
from django.contrib.auth import forms as auth_forms
from django.contrib.auth.models import User
from django.core import signing
from django.utils.translation import gettext_lazy as _
from django_otp.util import random_hex

from gasbilling.common.ui.roles import GROUP_NAMES, Role
from gasbilling.site.models import SecurityPolicy

DETAILS = ["first_name", "last_name", "email"]
PASSWORD_HINT = _("At least 10 characters. Not a common password, and not digits alone.")
ROLE_HINT = _(
    "Read-only users see and export. Clerks also keep customers, readings, billing and payments. "
    "Administrators also keep tariffs, sellers and users."
)


def role_field() -> forms.Field:
    choices = [(role.value, role.label) for role in GROUP_NAMES]
    return forms.TypedChoiceField(
        label=_("Role"), choices=choices, coerce=lambda value: Role(int(value)), initial=Role.CLERK, help_text=ROLE_HINT
    )


class ShortHints(forms.BaseForm):
    """Replaces Django's lists of rules with one line."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            if name == "username" or "password" in name:
                field.help_text = PASSWORD_HINT if name.endswith("password1") else ""


class AccountForm(ShortHints, auth_forms.UserCreationForm):
    class Meta:
        model = User
        fields = ["username", *DETAILS]

    def service_arguments(self) -> dict[str, Any]:
        given = {name: value for name, value in self.cleaned_data.items() if not name.startswith("password")}
        return given | {"password": self.cleaned_data["password1"]}


class NewUserForm(AccountForm):
    role = role_field()
    fieldsets = [("", ["username", "role", *DETAILS]), (_("Password for the first login"), ["password1", "password2"])]


class FirstAdministratorForm(AccountForm):
    token = forms.CharField(label=_("One-time token"), help_text=_("The server printed it when it started."))
    field_order = ["token"]

    class Meta:
        model = User
        fields = ["username"]


class UserForm(forms.ModelForm):
    role = role_field()
    field_order = [*DETAILS, "role"]

    class Meta:
        model = User
        fields = [*DETAILS, "is_active"]
        help_texts = {"is_active": _("An inactive user cannot log in, but stays in the history of changes.")}


class PasswordResetForm(ShortHints, auth_forms.SetPasswordForm):
    pass


class PasswordChangeForm(ShortHints, auth_forms.PasswordChangeForm):
    fieldsets = [("", ["old_password"])]

    def clean_new_password1(self) -> str:
        if self.cleaned_data["new_password1"] == self.cleaned_data.get("old_password"):
            raise forms.ValidationError(_("The new password must differ from the old one."))
        return self.cleaned_data["new_password1"]


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Code from the app"),
        max_length=12,
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}),
    )

    def clean_code(self) -> str:
        return self.cleaned_data["code"].replace(" ", "")


class EnrolForm(CodeForm):
    """Carries the new key, signed, so that showing it stores nothing."""

    offer = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *, user: Any, data: Any = None, **kwargs: Any) -> None:
        signer = signing.Signer(salt=f"totp {user.pk}")
        try:
            self.key = signer.unsign(data.get("offer", "") if data else "")
        except signing.BadSignature:
            self.key = random_hex(20)
        offer = {"offer": signer.sign(self.key)}
        super().__init__(data=data and data.dict() | offer, initial=offer)


class OwnPasswordForm(forms.Form):
    password = forms.CharField(label=_("Your password"), strip=False, widget=forms.PasswordInput)


class PolicyForm(forms.ModelForm):
    class Meta:
        model = SecurityPolicy
        fields = ["require_totp"]

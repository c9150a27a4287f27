"""What users do for themselves: set up the installation, log in, and keep their password and authenticator app."""

from base64 import b32encode
from typing import Any

import django_otp
import segno
from django.contrib import auth
from django.contrib.auth.views import LoginView, RedirectURLMixin
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django.views.generic import FormView
from django_otp.plugins.otp_totp.models import TOTPDevice

from gasbilling.common.errors import Refusal
from gasbilling.common.ui.editing import FormPage
from gasbilling.common.ui.roles import Role
from gasbilling.site.access import first_run, totp, users
from gasbilling.site.models import SecurityPolicy, TemporaryPassword
from gasbilling.site.views import forms


class Setup(FormPage):
    role = write_role = Role.PUBLIC
    title = _("Add the first administrator")
    template_name = "site/setup.html"
    form_class = forms.FirstAdministratorForm
    success_message = _("Welcome. The list below leads to your first invoice.")

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        return super().dispatch(request, *args, **kwargs) if first_run.is_open() else redirect("dashboard")

    def get_initial(self) -> dict[str, Any]:
        return {"token": self.request.GET.get("token", "")}

    def perform(self, form: forms.FirstAdministratorForm) -> str:
        user = first_run.add_first_administrator(**form.service_arguments())
        auth.login(self.request, user, backend="django.contrib.auth.backends.ModelBackend")
        return "dashboard"


class Login(LoginView):
    role = write_role = Role.PUBLIC
    template_name = "site/login.html"
    extra_context = {"title": _("Log in")}

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("setup") if first_run.is_open() else super().get(request, *args, **kwargs)


class LoginCode(RedirectURLMixin, FormView):
    role = write_role = Role.READER
    template_name = "site/login_code.html"
    form_class = forms.CodeForm
    next_page = "dashboard"
    extra_context = {"title": _("Two-step login")}

    def form_valid(self, form: forms.CodeForm) -> HttpResponse:
        try:
            device = totp.check_code(user=self.request.user, code=form.cleaned_data["code"])
        except Refusal as refusal:
            form.add_error("code", str(refusal))
            return self.form_invalid(form)
        self.request.session.cycle_key()
        django_otp.login(self.request, device)
        return super().form_valid(form)


class OwnAccountPage(FormPage):
    role = write_role = Role.READER
    success_url = "dashboard"

    @property
    def user(self) -> Any:
        return self.request.user


class ChangePassword(OwnAccountPage):
    title = _("Change password")
    form_class = forms.PasswordChangeForm
    success_message = _("Your password has been changed.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"user": self.user}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        if TemporaryPassword.objects.filter(user=self.user).exists():
            kwargs["intro"] = _("An administrator chose your password. Replace it with one that only you know.")
        return super().get_context_data(**kwargs)

    def perform(self, form: forms.PasswordChangeForm) -> None:
        users.set_password(user=self.user, password=form.cleaned_data["new_password1"], by=self.user)
        auth.update_session_auth_hash(self.request, self.user)


class SetUpTotp(OwnAccountPage):
    title = _("Two-step login")
    template_name = "site/totp_setup.html"
    form_class = forms.EnrolForm
    submit_label = _("Turn on")
    success_message = _("From now on, logging in asks for a code from the app.")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("totp-remove") if totp.device_of(self.user) else super().get(request, *args, **kwargs)

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"user": self.user}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        device = TOTPDevice(user=self.user, key=self.form.key)
        return super().get_context_data(
            qr_code=segno.make(device.config_url).svg_data_uri(scale=4, light="#fff"),
            secret=b32encode(device.bin_key).decode(),
            required=SecurityPolicy.current().require_totp,
            **kwargs,
        )

    def perform(self, form: forms.EnrolForm) -> str:
        django_otp.login(self.request, totp.enrol(user=self.user, key=form.key, code=form.cleaned_data["code"]))
        return "totp-codes"


class RecoveryCodes(OwnAccountPage):
    title, template_name, form_class = _("Recovery codes"), "site/recovery_codes.html", forms.OwnPasswordForm
    intro = _("Each lets you in once, if the phone is lost. New ones replace the old, and are shown only once.")
    submit_label = _("Make new codes")

    def perform(self, form: forms.OwnPasswordForm) -> HttpResponse:
        if not totp.device_of(self.user):
            raise Refusal(_("Set up the authenticator app first."))
        if not self.user.check_password(form.cleaned_data["password"]):
            raise Refusal(_("This is not your password."), field="password")
        return self._show(codes=totp.new_recovery_codes(self.user))


class RemoveTotp(OwnAccountPage):
    title = _("Two-step login")
    intro = _("Two-step login is on. To move it to another phone, remove the app and set it up again.")
    form_class = forms.OwnPasswordForm
    submit_label, submit_style = _("Remove the authenticator app"), "danger"
    success_message = _("Authenticator app removed")
    success_url = "totp-setup"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return super().get(request, *args, **kwargs) if totp.device_of(self.user) else redirect("totp-setup")

    def perform(self, form: forms.OwnPasswordForm) -> None:
        if not self.user.check_password(form.cleaned_data["password"]):
            raise Refusal(_("This is not your password."), field="password")
        totp.remove(user=self.user, by=self.user)

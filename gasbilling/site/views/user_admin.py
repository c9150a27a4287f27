"""The administrator's screens for users, their roles and the rules of logging in."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.conf import settings
from django.contrib import auth
from django.contrib.auth.models import User
from django.db.models import Exists, OuterRef
from django.forms import CheckboxSelectMultiple, ModelMultipleChoiceField
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from gasbilling.common.ui import columns, filters
from gasbilling.common.ui.editing import ActionPage, FormPage
from gasbilling.common.ui.links import Link, link
from gasbilling.common.ui.lists import ListPage
from gasbilling.common.ui.pages import Page
from gasbilling.common.ui.roles import GROUP_NAMES, Role, role_of
from gasbilling.site.access import totp, users
from gasbilling.site.access.limits import limit_user
from gasbilling.site.models import SecurityPolicy
from gasbilling.site.views import forms
from tariffs.selectors import sellers

ROLE_LABELS = {name: role.label for role, name in GROUP_NAMES.items()}


class UserTable(tables.Table):
    username = tables.Column(linkify=("user-detail", [tables.A("pk")]))
    first_name = tables.Column()
    last_name = tables.Column()
    role = tables.Column(_("Role"), empty_values=(), orderable=False)
    has_totp = columns.YesNoColumn(_("Two-step login"))
    is_active = columns.YesNoColumn()
    last_login = columns.DateColumn()

    def render_role(self, record: User) -> str:
        return str(role_of(record).label)


class UserFilter(filters.FilterSet):
    q = django_filters.CharFilter("username", "icontains", label=_("Username"))
    role = django_filters.ChoiceFilter("groups__name", choices=list(ROLE_LABELS.items()), label=_("Role"))


class UserList(ListPage):
    role = Role.ADMINISTRATOR
    title = _("Users")
    table_class, filterset_class = UserTable, UserFilter

    def get_queryset(self) -> Any:
        has_totp = Exists(TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True))
        return User.objects.annotate(has_totp=has_totp).prefetch_related("groups").order_by("username")

    def get_actions(self) -> list[Link]:
        return [link(_("Add a user"), "user-add", style="primary")]


class UserDetail(Page):
    role = Role.ADMINISTRATOR
    model = User
    template_name = "site/user.html"

    def get_actions(self) -> list[Link]:
        return [link(_("Limit to sellers"), "user-sellers", self.object.pk)]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        events = self.object.account_events.select_related("by").order_by("-pk")[:50]
        return super().get_context_data(
            has_totp=bool(totp.device_of(self.object)),
            locked_out=users.is_locked_out(self.object),
            events=[(event, ROLE_LABELS.get(event.detail, event.detail)) for event in events],
        )


class AddUser(FormPage):
    role = Role.ADMINISTRATOR
    title = _("Add a user")
    intro = _("The user must change this password at the first login.")
    form_class = forms.NewUserForm

    def perform(self, form: forms.NewUserForm) -> str:
        return reverse("user-detail", args=[users.add_user(**form.service_arguments(), by=self.request.user).pk])


class UserFormPage(FormPage):
    role: Role | None = Role.ADMINISTRATOR
    model = User

    def get_breadcrumbs(self) -> list[Link]:
        return [link(_("Users"), "user-list"), link(self.object, "user-detail", self.object.pk)]

    def get_success_url(self) -> str:
        return reverse("user-detail", args=[self.object.pk])


class EditUser(UserFormPage):
    title = _("Edit the user")
    form_class = forms.UserForm

    def get_initial(self) -> dict[str, Any]:
        return {"role": role_of(self.object)}

    def get_version(self) -> str:
        # Every change leaves an event, while a login changes the row without being an edit.
        return str(self.object.account_events.count())

    def perform(self, form: forms.UserForm) -> str | None:
        users.change_user(user=self.object, **form.cleaned_data, by=self.request.user)
        return None if users.administrators().filter(pk=self.request.user.pk or 0).exists() else "dashboard"


class LimitUser(UserFormPage):
    title, intro = _("Limit to sellers"), _("With none ticked, the user sees all. Tariffs are the same to everybody.")

    def get_form(self) -> Any:
        form, chosen = super().get_form(), self.object.seller_limits.values_list("issuer", flat=True)
        form.fields["sellers"] = ModelMultipleChoiceField(
            sellers(), label=_("Sellers"), required=False, initial=list(chosen), widget=CheckboxSelectMultiple
        )
        return form

    def perform(self, form: Any) -> None:
        limit_user(user=self.object, **form.cleaned_data, by=self.user)


class ResetPassword(UserFormPage):
    title = _("Reset the password")
    intro = _("The user is logged out everywhere, and must change this password at the next login.")
    form_class = forms.PasswordResetForm

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"user": self.object}

    def perform(self, form: forms.PasswordResetForm) -> None:
        users.set_password(user=self.object, password=form.cleaned_data["new_password1"], by=self.request.user)
        if self.object == self.request.user:
            auth.update_session_auth_hash(self.request, self.object)


class ResetTotp(UserFormPage, ActionPage):
    title = submit_label = _("Remove the authenticator app")
    intro = _("For a lost phone. The password alone will let this user in, to set up the app again.")
    submit_style = "danger"

    def perform(self, form: Any) -> None:
        totp.remove(user=self.object, by=self.request.user)


class Unlock(UserFormPage, ActionPage):
    title = _("Lift the lock")

    def perform(self, form: Any) -> None:
        users.unlock(user=self.object, by=self.request.user)


class EditPolicy(FormPage):
    role = Role.ADMINISTRATOR
    title = _("Login security")
    template_name = "site/policy.html"
    form_class = forms.PolicyForm
    extra_context = {
        "failures": settings.AXES_FAILURE_LIMIT,
        "lock_minutes": settings.AXES_COOLOFF_TIME.seconds // 60,
        "idle_minutes": settings.SESSION_IDLE_SECONDS // 60,
        "session_hours": settings.SESSION_COOKIE_AGE // 3600,
    }

    def get_object(self) -> SecurityPolicy:
        return SecurityPolicy.current()

    def perform(self, form: forms.PolicyForm) -> None:
        form.save()

"""Services over users. `by` is who acts, or None for a command."""

from typing import Any

from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.auth.models import Group, User
from django.db import transaction
from django.db.models import Q, QuerySet, Sum
from django.utils import timezone
from django.utils.crypto import get_random_string
from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from gasbilling.common.ui.roles import GROUP_NAMES, Role, role_of
from gasbilling.site.access import totp
from gasbilling.site.models import TemporaryPassword, UserEvent

Kind = UserEvent.Kind
_UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"


def administrators() -> QuerySet[User]:
    return User.objects.filter(Q(groups__name=GROUP_NAMES[Role.ADMINISTRATOR]) | Q(is_superuser=True), is_active=True)


def lock_administrators() -> None:
    """Serialises the changes that ask whether there is an administrator."""
    Group.objects.select_for_update().get(name=GROUP_NAMES[Role.ADMINISTRATOR])


def is_locked_out(user: User) -> bool:
    recent = AccessAttempt.objects.filter(
        username=user.username, attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME
    )
    by_address = recent.values("ip_address").annotate(failures=Sum("failures_since_start"))
    return by_address.filter(failures__gte=settings.AXES_FAILURE_LIMIT).exists()


@transaction.atomic
def add_user(*, username: str, password: str, role: Role, by: Any, **details: str) -> User:
    user = User.objects.create_user(username, password=password, **details)
    _set_role(user, role)
    if by is not None:
        TemporaryPassword.objects.create(user=user)
    UserEvent.objects.create(user=user, kind=Kind.CREATED, detail=GROUP_NAMES[role], by=by)
    return user


@transaction.atomic
def change_user(*, user: User, role: Role, is_active: bool, by: Any, **details: str) -> None:
    lock_administrators()
    changed = {name: value for name, value in details.items() if getattr(user, name) != value}
    events = {}
    if changed:
        events[Kind.EDITED] = ", ".join(value or "—" for value in changed.values())
    if role != role_of(user):
        events[Kind.ROLE] = GROUP_NAMES[role]
    if is_active != user.is_active:
        events[Kind.ENABLED if is_active else Kind.DISABLED] = ""
    User.objects.filter(pk=user.pk).update(is_active=is_active, is_superuser=False, **changed)
    _set_role(user, role)
    if by is not None and not administrators().exists():
        raise Refusal(_("This is the only administrator. Give the role to someone else first."))
    UserEvent.objects.bulk_create(UserEvent(user=user, kind=kind, detail=text, by=by) for kind, text in events.items())


@transaction.atomic
def set_password(*, user: User, password: str, by: Any) -> None:
    """Ends the user's sessions. A password that another user chose is good for one login."""
    user.set_password(password)
    user.save(update_fields=["password"])
    TemporaryPassword.objects.filter(user=user).delete()
    if by not in (None, user):
        TemporaryPassword.objects.create(user=user)
    AccessAttempt.objects.filter(username=user.username).delete()
    UserEvent.objects.create(user=user, kind=Kind.PASSWORD_CHANGED if by == user else Kind.PASSWORD_RESET, by=by)


def unlock(*, user: User, by: Any) -> None:
    AccessAttempt.objects.filter(username=user.username).delete()
    UserEvent.objects.create(user=user, kind=Kind.UNLOCKED, by=by)


@transaction.atomic
def issue_login(*, username: str, role: Role | None = None) -> str:
    """Adds the user, or lets an existing one back in, and returns a generated password."""
    password = "-".join(get_random_string(4, _UNMISTAKABLE) for _ in range(4))
    user = User.objects.filter(username=username).first()
    if user is None and role is None:
        raise Refusal(_("There is no user %(name)s. Name a role to add one.") % {"name": username})
    if user is None:
        add_user(username=username, password=password, role=role or Role.READER, by=None)
        return password
    change_user(user=user, role=role or role_of(user) or Role.READER, is_active=True, by=None)
    set_password(user=user, password=password, by=None)
    totp.remove(user=user, by=None)
    return password


def _set_role(user: User, role: Role) -> None:
    user.groups.set([Group.objects.get(name=GROUP_NAMES[role])])

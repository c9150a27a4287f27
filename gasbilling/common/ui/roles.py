"""Who may open what. A view declares its role; `RoleMiddleware` enforces it and links hide themselves by it."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar
from urllib.parse import unquote, urlsplit

from django.db import models
from django.urls import resolve
from django.utils.translation import gettext_lazy as _

View = TypeVar("View", bound=Callable[..., Any])
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


class Role(models.IntegerChoices):
    """Each role may do all that the lower ones may."""

    PUBLIC = 0, _("No access")
    READER = 1, _("Read-only")
    CLERK = 2, _("Clerk")
    ADMINISTRATOR = 3, _("Administrator")


GROUP_NAMES = {Role.READER: "read-only", Role.CLERK: "clerk", Role.ADMINISTRATOR: "administrator"}


def role_of(user: Any) -> Role:
    """A disabled user keeps a role, but Django gives them no session."""
    if not user.is_authenticated:
        return Role.PUBLIC
    if user.is_superuser:
        return Role.ADMINISTRATOR
    if not hasattr(user, "_role"):
        names = {group.name for group in user.groups.all()}
        user._role = max((role for role, name in GROUP_NAMES.items() if name in names), default=Role.PUBLIC)
    return user._role


def requires(role: Role, *, write_role: Role | None = None) -> Callable[[View], View]:
    """Declares the role of a function view, as the attributes `role` and `write_role` do for a class."""

    def declare(view: View) -> View:
        vars(view).update(role=role, write_role=write_role)
        return view

    return declare


def needed_role(view: Callable[..., Any], method: str) -> Role | None:
    """None for a view that declares no role, which nobody may open."""
    declarer = view if hasattr(view, "role") else getattr(view, "view_class", None)
    role = getattr(declarer, "role", None)
    if role is None or method in SAFE_METHODS:
        return role
    write_role = getattr(declarer, "write_role", None)
    return max(role, Role.CLERK if write_role is None else write_role)


def may_open(user: Any, url: str, method: str = "GET") -> bool:
    needed = _needed_at(urlsplit(url).path, method)
    return needed is not None and role_of(user) >= needed


@lru_cache(maxsize=2048)
def _needed_at(path: str, method: str) -> Role | None:
    return needed_role(resolve(unquote(path)).func, method)

"""The base of every page, and the dashboard's tile."""

from datetime import date
from functools import cached_property
from typing import Any, cast

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.views.generic import TemplateView

from gasbilling.common.ui.links import Link, permitted
from gasbilling.common.ui.roles import Role


class Page(TemplateView):
    """A page or a fragment. With `model` or `queryset`, the URL's `pk` selects `self.object`."""

    role: Role | None = None
    write_role: Role | None = None
    title: Any = ""
    intro: Any = ""
    model: Any = None
    queryset: QuerySet | None = None

    @cached_property
    def today(self) -> date:
        return timezone.localdate()

    @property
    def user(self) -> User:
        """The logged-in user, as services take it."""
        return cast(User, self.request.user)

    @cached_property
    def object(self) -> Any:
        return self.get_object()

    def get_queryset(self) -> Any:
        source = self.queryset if self.queryset is not None else getattr(self.model, "_default_manager", None)
        return None if source is None else source.all()

    def get_object(self) -> Any:
        records = self.get_queryset() if "pk" in self.kwargs else None
        return None if records is None else get_object_or_404(records, pk=self.kwargs["pk"])

    def get_title(self) -> Any:
        return self.title or self.object or ""

    def get_breadcrumbs(self) -> list[Link]:
        """The pages above this one. By default, the menu item whose address this page's starts with."""
        return []

    def get_actions(self) -> list[Link]:
        return []

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        frame = {
            "object": self.object,
            "title": self.get_title(),
            "intro": self.intro,
            "today": self.today,
            "breadcrumbs": permitted(self.request.user, self.get_breadcrumbs()),
            "actions": permitted(self.request.user, self.get_actions()),
        }
        return super().get_context_data(**(frame | kwargs))


class Tile(Page):
    """A count of work to do, for the slot `dashboard`. It turns quiet when there is none."""

    role: Role | None = Role.READER
    template_name = "common/tile.html"
    url_name = ""
    hint: Any = ""
    tone = "info"
    hide_when_zero = False

    def count(self) -> int:
        raise NotImplementedError

    def get_url(self) -> str:
        return reverse(self.url_name)

    def get_hint(self) -> Any:
        return self.hint

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(count=self.count(), url=self.get_url(), hint=self.get_hint(), **kwargs)

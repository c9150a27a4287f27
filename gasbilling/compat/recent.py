"""Answers that take a large firm's database a second or two, worked out beside the page that asks for them."""

import threading
from collections.abc import Callable, Sized
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

from django.db import connection
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.models import Supply
from gasbilling.common.ui.pages import Tile

T = TypeVar("T")
# A firm with fewer points gets each answer at once.
LARGE_FIRM = 5_000
_FRESH, _USABLE = timedelta(seconds=30), timedelta(minutes=10)
_WAIT_SECONDS = 0.1


class Answer(NamedTuple, Generic[T]):
    value: T
    # None where it is of this very moment.
    as_of: datetime | None


def firm_is_large() -> bool:
    return (Supply.objects.aggregate(last=Max("pk"))["last"] or 0) >= LARGE_FIRM


class Recent(Generic[T]):
    def __init__(self, compute: Callable[[date], T]) -> None:
        self._compute = compute
        self._kept: Answer[T] | None = None
        self._working = threading.Lock()

    def get(self, today: date) -> Answer[T] | None:
        """None while the first answer is being worked out."""
        if not firm_is_large():
            return Answer(self._compute(today), None)
        if not self._younger_than(_FRESH) and self._working.acquire(blocking=False):
            worker = threading.Thread(target=self._refresh, args=[today], daemon=True)
            worker.start()
            worker.join(_WAIT_SECONDS)
        return self._younger_than(_USABLE)

    def _younger_than(self, age: timedelta) -> Answer[T] | None:
        kept = self._kept
        return kept if kept and kept.as_of and timezone.now() - kept.as_of < age else None

    def _refresh(self, today: date) -> None:
        try:
            self._kept = Answer(self._compute(today), timezone.now())
        finally:
            self._working.release()
            connection.close()


class RecentTile(Tile):
    recent: Recent[Any]

    @cached_property
    def answer(self) -> Any:
        return self.recent.get(self.today)

    def get_template_names(self) -> list[str]:
        return super().get_template_names() if self.answer else ["invoicing/_counting_tile.html"]

    def count(self) -> int:
        found: Sized = self.answer.value if self.answer else ()
        return len(found)

    def get_hint(self) -> Any:
        if self.answer and self.answer.as_of:
            return _("As of %(time)s") % {"time": f"{timezone.localtime(self.answer.as_of):%H:%M}"}
        return self.hint

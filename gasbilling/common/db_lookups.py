"""`__in` for a chunk of ids. Django prepares each value in turn, which costs more than the query that it is for."""

from typing import Any

from django.db import models
from django.db.models.fields.related_lookups import RelatedIn
from django.db.models.lookups import In


class _AmongIds(In):
    """Whole numbers need neither converting nor quoting. Anything else is left to Django."""

    are_ids = False

    def get_prep_lookup(self) -> Any:
        if isinstance(self.rhs, list | tuple | set | dict) and set(map(type, self.rhs)) == {int}:
            self.are_ids = True
            return list(self.rhs)
        return super().get_prep_lookup()

    def process_rhs(self, compiler: Any, connection: Any) -> Any:
        if self.are_ids:
            return f"({', '.join(map(str, self.rhs))})", ()
        return super().process_rhs(compiler, connection)


class _AmongRelatedIds(_AmongIds, RelatedIn):
    pass


def register_lookups() -> None:
    models.BigAutoField.register_lookup(_AmongIds)
    models.ForeignKey.register_lookup(_AmongRelatedIds)

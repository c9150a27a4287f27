"""Finding invoices and notes by number. Every query goes through an index, as there may be millions."""

import re
from typing import TypeVar

from django.db import connection
from django.db.models import Q, QuerySet

from customers.finding import first_of
from invoicing.models import Invoice, Note, NumberSequence

Document = TypeVar("Document", Invoice, Note)
_SEPARATORS = re.compile(r"[\s/\\_.-]+")
_LONGEST_SEQUENCE = 9
_MOST_SERIES = 200


def invoices(text: str, *, limit: int) -> list[Invoice]:
    records = Invoice.objects.defer("content")
    in_ksef = records.filter(registration__ksef_number=text.upper()) if text else records.none()
    return first_of(in_ksef, *_by_number(records, text), limit=limit)


def notes(text: str, *, limit: int) -> list[Note]:
    return first_of(*_by_number(Note.objects.defer("content"), text), limit=limit)


def _by_number(records: QuerySet[Document], text: str) -> list[QuerySet[Document]]:
    """A whole number, its start (`FV/DAS/2026/0001`) or its end (`2026/123`, `123`), with any separators."""
    parts = [part for part in _SEPARATORS.split(text.upper()) if part]
    if not parts:
        return []
    found = [
        records.filter(number__in=[text, text.upper()]),
        records.filter(_ending_in(parts)).order_by("-year", "number"),
    ]
    if len(parts) > 1:
        found.append(records.filter(starting_with("number", "/".join(parts))).order_by("number"))
    return found


def starting_with(field: str, prefix: str) -> Q:
    if connection.vendor == "postgresql":
        return Q((f"{field}__startswith", prefix))
    # SQLite's LIKE ignores case and so cannot use the index.
    return Q((f"{field}__gte", prefix), (f"{field}__lt", prefix + "\uffff"))


def _ending_in(parts: list[str]) -> Q:
    """The sequence number, tried in each series that the words before it allow."""
    *words, sequence = parts
    condition = Q(pk__in=[])
    if not re.fullmatch(f"[0-9]{{1,{_LONGEST_SEQUENCE}}}", sequence):
        return condition
    counters = NumberSequence.objects.filter(last_number__gte=int(sequence)).order_by("-year")
    allowed = [
        Q(seller=seller_id, series=series, year=year, sequence=int(sequence))
        for seller_id, mark, series, year in counters.values_list("seller", "seller__number_mark", "series", "year")
        if {series, mark, str(year)}.issuperset(words)
    ]
    return Q(condition, *allowed[:_MOST_SERIES], _connector=Q.OR)

"""Finding records by what a caller says: any words of a name or address, or a part of a number."""

import re
from typing import Any, TypeVar

from django.db.models import Model, Q, QuerySet

from customers.metering.models import Meter, MeterAssignment
from customers.models import Contract, Customer, MeteringPoint, Supply
from gasbilling.common.db_search import may_hold
from gasbilling.common.text import fold, phone_key

Record = TypeVar("Record", bound=Model)
_MOST_WORDS = 8
_FEW = 900
_PHONE = re.compile(r"[+(0-9][0-9 ()./-]{6,}")
_HOUSE_NUMBER = re.compile("[0-9]{1,3}")
_GROUPED_DIGITS = re.compile(r"(?:pl ?)?([0-9][0-9 -]{7,})")
# An address is found whether or not it was stored with these.
_FILLERS = {"ul", "al", "os", "pl", "nip"}


def _alternatives(text: str) -> list[list[str]]:
    """The words typed. A NIP, point id or phone may be typed in groups of digits, so those are also tried joined."""
    typed = [word.strip(",.:;") for word in fold(text).split()[:_MOST_WORDS]]
    words = [word for word in typed if word and word not in _FILLERS] or [fold(text)]
    joined = []
    if grouped := _GROUPED_DIGITS.fullmatch(" ".join(words)):
        joined.append(re.sub(r"[ -]", "", grouped[1]))
    if _PHONE.fullmatch(text.strip()) and len(digits := phone_key(text)) >= 7:
        joined.append(digits)
    return [words, *([digits] for digits in dict.fromkeys(joined) if [digits] != words)]


def matching(text: str, field: str = "search_text") -> Q:
    """Every word occurs in the folded field, or the digits joined do."""
    words, *joined = _alternatives(text)
    # Beside a street's name, 2 is a house number and not any id with a 2 in it.
    houses = [word for word in words if _HOUSE_NUMBER.fullmatch(word)] if re.search("[a-z]{3}", " ".join(words)) else []
    condition = Q(*((f"{field}__contains", word) for word in words))
    condition &= Q(*((f"{field}__regex", f"(^|[^0-9]){number}([^0-9]|$)") for number in houses))
    for (digits,) in joined:
        condition |= Q((f"{field}__contains", digits))
    return condition


def _like(model: Any, text: str) -> QuerySet[Any]:
    return model.objects.filter(may_hold(model, _alternatives(text)), matching(text)).order_by()


def first_of(*sources: QuerySet[Record], limit: int) -> list[Record]:
    """Later sources are asked only while there is room."""
    found: dict[int, Record] = {}
    for source in sources:
        if len(found) < limit:
            found |= {record.pk: record for record in source[:limit]}
    return list(found.values())[:limit]


def if_few(ids: QuerySet[Any, int]) -> list[int] | None:
    """A rare match is quickest found by its ids, and a common one by walking the list's own order."""
    some = list(ids[: _FEW + 1])
    return some if len(some) <= _FEW else None


def matching_any(text: str, model: Any, *relations: str) -> Q:
    """The text of any of these related records, or with "pk" its own. A condition over a join could use no index."""
    by_ids = Q()
    for name in relations:
        table = model if name == "pk" else model._meta.get_field(name).related_model
        if (few := if_few(_like(table, text).values_list("pk", flat=True))) is None:
            fields = ("search_text" if each == "pk" else f"{each}__search_text" for each in relations)
            return Q(*(matching(text, field) for field in fields), _connector=Q.OR)
        by_ids |= Q((f"{name}__in", few))
    return by_ids


def _as_typed(text: str) -> list[str]:
    return [text, text.upper(), text.lower()]


def _found(records: QuerySet[Record], model: Any, key: str, text: str, exact: Q, limit: int) -> list[Record]:
    """Those whose `key` is an exact match in `model`, then the first partial matches that the database meets.

    To choose those by name, every match of a common word would have to be read.
    """
    met = (
        list(each.values_list("pk", flat=True)[:limit]) for each in (model.objects.filter(exact), _like(model, text))
    )
    return first_of(*(records.filter(Q((f"{key}__in", ids))) for ids in met if ids), limit=limit)


def customers(text: str, *, limit: int) -> list[Customer]:
    return _found(Customer.objects.order_by("search_text"), Customer, "pk", text, Q(number__in=_as_typed(text)), limit)


def contracts(text: str, *, limit: int) -> list[Contract]:
    records = Contract.objects.select_related("customer", "seller").order_by("number")
    return _found(records, Contract, "pk", text, Q(number__in=_as_typed(text)), limit)


def supplies(text: str, *, limit: int) -> list[Supply]:
    """By the point's id or address, the latest occupant first."""
    records = Supply.objects.select_related("point", "contract__customer").order_by("point__ppg", "-supply_from")
    return _found(records, MeteringPoint, "point", text, Q(ppg__in=_as_typed(text)), limit)


def meters(text: str, *, limit: int) -> list[MeterAssignment]:
    """Each meter with the supplies that it has counted for."""
    records = MeterAssignment.objects.select_related("meter", "supply__point", "supply__contract__customer")
    return _found(
        records.order_by("meter__serial", "-opened_on"), Meter, "meter", text, Q(search_text=fold(text)), limit
    )


def contracts_by_anything(text: str, *, limit: int) -> list[Contract]:
    """By their own number, their customer or one of their points."""
    records = Contract.objects.select_related("customer", "seller").order_by("number")
    found = contracts(text, limit=limit)
    if len(found) < limit:
        found += records.filter(customer__in=customers(text, limit=limit))[:limit]
    if len(found) < limit:
        found += records.filter(pk__in=[supply.contract_id for supply in supplies(text, limit=limit)])
    return list(dict.fromkeys(found))[:limit]


def supplies_by_anything(text: str, *, limit: int) -> list[Supply]:
    """By their point, their customer, their contract or one of their meters."""
    records = Supply.objects.select_related("point", "contract__customer").order_by("-supply_from")
    found = supplies(text, limit=limit)
    if len(found) < limit:
        found += records.filter(contract__customer__in=customers(text, limit=limit))[:limit]
    if len(found) < limit:
        found += records.filter(contract__in=contracts(text, limit=limit))[:limit]
    if len(found) < limit:
        found += [assignment.supply for assignment in meters(text, limit=limit)]
    return list(dict.fromkeys(found))[:limit]

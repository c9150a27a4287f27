"""Loads price series and agreements from tables."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from simple_history.utils import bulk_create_with_history, bulk_update_with_history

from customers.agreements import series, services
from customers.agreements.models import Agreement, SeriesValue
from customers.billed import contracts_to_correct
from customers.locks import lock_contracts
from customers.models import Contract, Supply
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.importing.base import Importer, Option
from gasbilling.common.importing.entries import Entry, Outcome
from gasbilling.common.tabular import Column, cells, units

_REPLACE = Option(
    "replace",
    gettext_lazy("Replace values that differ"),
    gettext_lazy("Invoices already issued stay as they are until you correct them."),
)


def _column(name: str, label: Any, parse: Callable[[str], Any], aliases: str, **more: Any) -> Column:
    return Column(name, label, parse, aliases=tuple(aliases.split(", ")), fractional="units" in more, **more)


def _price(name: str, label: Any, aliases: str, *, places: int = 6, **more: Any) -> Column:
    return _column(name, label, cells.decimal(-(10**6), 10**6, places), aliases, units=units.ENERGY_PRICE, **more)


class SeriesImporter(Importer):
    name, title, options = "indices", gettext_lazy("Import price series"), [_REPLACE]
    intro = gettext_lazy("A row for each series and day, month or year of delivery, in zł/MWh.")
    columns = [
        _column("index", gettext_lazy("series"), cells.text(60), "indeks, seria, nazwa", required=True,
                example="GAS_BASE_M"),
        _column("date", gettext_lazy("delivery"), series.parse_delivery, "data, data dostawy, okres, okres dostawy",
                required=True, example="2026-04",
                help=gettext_lazy("The exchange dates TGEgasDA by the session, a day before delivery.")),
        _price("value", gettext_lazy("value (zł/MWh)"), "wartość, cena, kurs", required=True, example="273,59"),
    ]  # fmt: skip

    @cached_property
    def _names(self) -> set[str]:
        return set(series.names())

    def prepare(self, entry: Entry) -> None:
        name = entry.values["index"]
        if fault := services.value_fault(name, entry.values["value"]):
            entry.fail(*fault)
        elif name not in self._names and (alike := [each for each in self._names if _bare(each) == _bare(name)]):
            entry.fail(
                _("This would be a second series beside “%(name)s”. Write both alike.") % {"name": alike[0]}, "index"
            )
        else:
            self._names.add(name)

    def sort_key(self, entry: Entry) -> str:
        return str(entry.values["index"])

    def judge(self, entries: list[Entry], *, lock: bool) -> Callable[[], None]:
        good = [entry for entry in entries if not entry.failed]
        stored = SeriesValue.objects.filter(name__in={entry.values["index"] for entry in good})
        known = {(each.name, each.first_day, each.span): each for each in stored}
        stated: dict[tuple[Any, ...], Decimal] = {}
        new, changed = [], []
        for entry in good:
            key, value = (entry.values["index"], *entry.values["date"]), entry.values["value"]
            if stated.setdefault(key, value) != value:
                entry.conflict(_("Another row gives this series and date another value."), "value")
            elif key not in known:
                known[key] = SeriesValue(name=key[0], first_day=key[1], span=key[2], value=value)
                new.append(known[key])
                entry.outcome = Outcome.NEW.value
            elif (record := known[key]).value != value:
                facts = {"record": record, "value": formatting.number(record.value, 2)}
                if entry.differs(_("%(record)s is on record as %(value)s.") % facts, "value", replacing=self.replacing):
                    record.value = value
                    changed.append(record)
        for entry in good:
            if doubt := _monthly_as_day(entry, stated):
                entry.warn(doubt, "date")

        def save() -> None:
            bulk_create_with_history(new, SeriesValue, 200, default_user=self.user)
            bulk_update_with_history(changed, SeriesValue, ["value"], 200, default_user=self.user)

        return save


def _bare(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _monthly_as_day(entry: Entry, stated: dict[tuple[Any, ...], Decimal]) -> str:
    """A spreadsheet turns 2026-04 into the first of April."""
    name, (day, span) = entry.values["index"], entry.values["date"]
    if span == SeriesValue.Span.DAY and day.day == 1 and (name, day.replace(day=2), span) not in stated:
        return _("This is taken for that one day. For the whole month, write the month alone, as text.")
    return ""


class AgreementImporter(Importer):
    name, title, options = "prices", gettext_lazy("Import agreed prices"), [_REPLACE]
    intro = gettext_lazy("A row for each agreement: a fixed price, or series with a margin.")
    columns = [
        _column("contract", gettext_lazy("contract number"), cells.identifier(60), "umowa, nr umowy, numer umowy",
                required=True, example="U000001"),
        _column("ppg", gettext_lazy("point id (PPG)"), cells.identifier(40), "punkt poboru, nr ppg, numer ppg",
                help=gettext_lazy("Empty means all the contract's points.")),
        _column("valid_from", gettext_lazy("valid from"), cells.day, "od, data od, obowiązuje od", required=True,
                example="2026-04-01"),
        _column("valid_to", gettext_lazy("valid to"), cells.day, "do, data do, obowiązuje do"),
        _price("price", gettext_lazy("fixed price (zł/MWh)"), "cena, cena stała", places=2, example="250,00"),
        _column("index", gettext_lazy("series"), cells.text(250), "indeks, indeksy, seria"),
        _price("margin", gettext_lazy("margin (zł/MWh)"), "marża"),
        _column("mean", gettext_lazy("mean"), cells.choice({"plain": "arytmetyczna,zwykła", "weighted": "ważona"}),
                "średnia", help="plain, weighted"),
        _column("monthly_fee", gettext_lazy("opłata handlowa (zł a month)"), cells.decimal(0, 10**6, 2),
                "opłata handlowa", units=units.MONTHLY_MONEY),
        _column("tariff_share", gettext_lazy("protected share (%)"), cells.decimal(0, 100, 4),
                "udział chroniony, udział taryfowy, część chroniona", units=units.PERCENT),
    ]  # fmt: skip

    def sort_key(self, entry: Entry) -> str:
        return str(entry.values["contract"])

    def judge(self, entries: list[Entry], *, lock: bool) -> Callable[[], None]:
        good = [entry for entry in entries if not entry.failed]
        numbers = {entry.values["contract"] for entry in good}
        contracts = Contract.objects.select_related("customer").in_bulk(numbers, field_name="number")
        if lock:
            lock_contracts([each.pk for each in contracts.values()])
        supplies: dict[int, dict[str, Supply]] = defaultdict(dict)
        for supply in Supply.objects.filter(contract__number__in=numbers, voided_on=None).select_related():
            supplies[supply.contract_id][supply.point.ppg] = supply
        standing: dict[int, list[Agreement]] = defaultdict(list)
        for each in Agreement.objects.filter(contract__number__in=numbers):
            standing[each.contract_id].append(each)
        known, self._to_save = series.names(), dict[int, Agreement]()
        # In order of date, so that a row which ends an agreement comes before the one that follows it.
        for entry in sorted(good, key=lambda entry: entry.values["valid_from"]):
            try:
                if not (contract := contracts.get(entry.values["contract"])):
                    raise Refusal(_("There is no such contract."), field="contract")
                self._judge_row(entry, contract, supplies[contract.pk], standing[contract.pk], known)
            except Refusal as refusal:
                entry.fail(refusal, refusal.field or "")
        new = [each for each in self._to_save.values() if not each.pk]
        changed = [each for each in self._to_save.values() if each.pk]

        def save() -> None:
            bulk_update_with_history(changed, Agreement, ["valid_to", *services.FIGURES], 200, default_user=self.user)
            bulk_create_with_history(new, Agreement, 200, default_user=self.user)

        return save

    def _judge_row(
        self, entry: Entry, contract: Contract, supplies: dict[str, Supply], standing: list[Agreement], known: list[str]
    ) -> None:
        own = _agreement(entry.values, contract, supplies)
        old = next((a for a in standing if (a.supply_id, a.valid_from) == (own.supply_id, own.valid_from)), None)
        if old and all(getattr(old, name) == getattr(own, name) for name in ("valid_to", *services.FIGURES)):
            return
        from_file = old is not None and id(old) in self._to_save
        services.check_agreement(own, others=[a for a in standing if from_file or a is not old], known=known)
        if old is None:
            entry.outcome = Outcome.NEW.value
        else:
            stored = _("The agreement from this day is on record with other terms (%(price)s).") % {"price": old}
            if not entry.differs(stored, "valid_from", replacing=self.replacing):
                return
            own.pk = old.pk
            standing.remove(old)
        standing.append(own)
        self._to_save[id(own)] = own
        warnings: list[str] = []
        affected = [own.supply] if own.supply else supplies.values()
        contracts_to_correct(affected, since=services.first_changed_day(own, old), warnings=warnings)
        for warning in warnings:
            entry.warn(warning)


def _agreement(values: dict[str, Any], contract: Contract, supplies: dict[str, Supply]) -> Agreement:
    ppg = values["ppg"]
    supply = supplies.get(ppg) or supplies.get(ppg.replace(" ", "")) if ppg else None
    if ppg and not supply:
        raise Refusal(_("This contract has no such point."), field="ppg")
    if values["valid_to"] and values["valid_to"] < values["valid_from"]:
        raise Refusal(_("The end is before the start."), field="valid_to")
    stated = {name: values[name] for name in ("valid_from", "valid_to", "price", "margin", "monthly_fee")}
    own = Agreement(contract=contract, supply=supply, index=values["index"] or "", **stated)
    own.index, own.tariff_share, own.plain_mean = (
        "+".join(own.series),
        values["tariff_share"],
        values["mean"] == "plain",
    )
    try:
        own.clean()
    except ValidationError as error:
        raise Refusal(error.messages[0], field=next(iter(error.message_dict))) from None
    return own

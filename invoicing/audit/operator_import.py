"""Loads the specification of an operator's invoice."""

from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from customers.models import Supply
from gasbilling.common import formatting, jobs
from gasbilling.common.importing.base import Importer, Option
from gasbilling.common.importing.entries import Entry, Outcome
from gasbilling.common.tabular import Column, cells, units
from invoicing.audit.models import OperatorLine, OperatorPoint
from invoicing.audit.operator_checks import JOB
from tariffs.selectors import sellers

_KEY, _FIGURES = ("invoice_number", "first_day", "last_day", "charge"), ("group", "volume", "energy", "net")
_QUANTITY = cells.whole(-(10**12), 10**12)


def _column(name: str, label: Any, parse: Callable[[str], Any], aliases: str, **more: Any) -> Column:
    return Column(name, label, parse, aliases=tuple(aliases.split(", ")), **more)


class OperatorImporter(Importer):
    name, title = "operator-invoice", gettext_lazy("Import an operator's invoice")
    intro = gettext_lazy("A row for each point and period, or for each of its charges. Amounts are net.")
    options = [Option("replace", gettext_lazy("Replace values that differ"))]
    columns = [
        _column(
            "ppg",
            gettext_lazy("point id (PPG)"),
            cells.identifier(40),
            "punkt poboru, nr ppg, id punktu, punkt wyjścia",
            required=True,
            example="8018590365500000000081",
        ),
        _column(
            "first_day",
            gettext_lazy("first day"),
            cells.day,
            "od, data od, okres od, from",
            required=True,
            example="2026-04-01",
        ),
        _column(
            "last_day",
            gettext_lazy("last day"),
            cells.day,
            "do, data do, okres do, to",
            required=True,
            example="2026-04-30",
        ),
        _column(
            "net",
            gettext_lazy("net"),
            cells.amount,
            "netto, wartość netto, kwota netto",
            required=True,
            units=units.MONEY,
            fractional=True,
            example="84,20",
        ),
        _column("volume", "m³", _QUANTITY, "m3, objętość, zużycie m3, zużycie, ilość", units=units.VOLUME),
        _column("energy", "kWh", _QUANTITY, "kwh, energia, zużycie kwh, ilość energii", units=units.ENERGY),
        _column("group", gettext_lazy("operator's group"), cells.text(30), "grupa, grupa taryfowa, taryfa"),
        _column("charge", gettext_lazy("charge"), cells.text(120), "opłata, rodzaj opłaty, składnik"),
        _column("invoice_number", gettext_lazy("invoice"), cells.identifier(60), "faktura, nr faktury, numer faktury"),
        _column(
            "seller",
            gettext_lazy("seller"),
            cells.text(40),
            "sprzedawca",
            help=gettext_lazy("Its code. Needed only for an unknown point, where there are several sellers."),
        ),
    ]

    def prepare(self, entry: Entry) -> None:
        values = entry.values
        values["ppg"] = "".join(values["ppg"].split())
        values.update({name: values[name] or "" for name in ("invoice_number", "charge", "group")})
        if values["last_day"] < values["first_day"]:
            entry.fail(_("The end is before the start."), "last_day")

    def sort_key(self, entry: Entry) -> str:
        return str(entry.values["ppg"])

    def judge(self, entries: list[Entry], *, lock: bool) -> Callable[[], None]:
        good = [entry for entry in entries if not entry.failed]
        ppgs, codes = {entry.values["ppg"] for entry in good}, dict(sellers().values_list("code", "pk"))
        supplies = Supply.objects.filter(point__ppg__in=ppgs).order_by("supply_from")
        sold_by = dict(supplies.values_list("point__ppg", "contract__seller"))
        stored = OperatorLine.objects.filter(point__ppg__in=ppgs).select_related("point")
        known = {(each.point.ppg, *(getattr(each, name) for name in _KEY)): each for each in stored}
        seen, to_save = set(), []
        for entry in good:
            values = entry.values
            key = (values["ppg"], *(values[name] for name in _KEY))
            only = next(iter(codes.values())) if len(codes) == 1 else None
            seller_id = codes.get(values["seller"]) if values["seller"] else sold_by.get(values["ppg"], only)
            line = OperatorLine(**{name: values[name] for name in (*_KEY, *_FIGURES)})
            if not seller_id:
                entry.fail(_("Give the code of one of the sellers: %(known)s.") % {"known": ", ".join(codes)}, "seller")
            elif key in seen:
                entry.conflict(_("Another row has this point, period and charge. Name the charges."), "charge")
            elif key not in known:
                entry.outcome = Outcome.NEW.value
                to_save.append((seller_id, values["ppg"], line))
            elif any(getattr(known[key], name) != values[name] for name in _FIGURES):
                message = _("%(record)s is on record as %(value)s.")
                facts = {"record": values["ppg"], "value": formatting.zloty(known[key].net)}
                if entry.differs(message % facts, "net", replacing=self.replacing):
                    line.pk = known[key].pk
                    to_save.append((seller_id, values["ppg"], line))
            seen.add(key)
        return lambda: _save(to_save)


def _save(lines: list[tuple[int, str, OperatorLine]]) -> None:
    named = [OperatorPoint(seller_id=seller_id, ppg=ppg) for seller_id, ppg in {each[:2] for each in lines}]
    OperatorPoint.objects.bulk_create(
        named, update_conflicts=True, unique_fields=["ppg", "seller"], update_fields=["state"]
    )
    points = {(each.seller_id, each.ppg): each for each in named}
    OperatorLine.objects.filter(pk__in=[line.pk for *_point, line in lines if line.pk]).delete()
    for seller_id, ppg, line in lines:
        line.pk, line.point = None, points[seller_id, ppg]
    OperatorLine.objects.bulk_create(line for *_point, line in lines)
    jobs.hasten(JOB)

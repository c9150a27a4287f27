"""Illegal use, charged by a debit note at a multiple of the prices of the day of discovery."""

from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from customers import groups
from customers.models import Contract, Customer, Supply
from customers.qualification.arithmetic import Demand, fitting
from customers.services.parties import save_contract, save_customer
from gasbilling.common import formatting
from gasbilling.common.errors import Refusal
from gasbilling.common.formatting import number
from gasbilling.common.money import ZERO, round_whole
from gasbilling.common.periods import Period
from invoicing.charges import pricing
from invoicing.charges.models import Fee
from invoicing.documents.notes import NoteRow, issue_note
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.gather import gather
from invoicing.drafting.profiles import learnt_profiles
from invoicing.models import Note
from invoicing.rating.catalog import KWH
from invoicing.rating.facts import Terms
from invoicing.rating.forecast import comparable_use
from invoicing.rating.lines import Line
from invoicing.rating.penalties import assumed_period, illegal_use_lines, lump_quantity
from invoicing.rating.prices import DayPrices, prices_on
from tariffs.models import Issuer, TariffGroup


class Assessment(NamedTuple):
    """The note before it is issued. Its texts are Polish."""

    kind: str
    title: str
    found_on: date
    rows: list[NoteRow]
    paragraphs: list[str]

    @property
    def total(self) -> Decimal:
        return sum((row.amount for row in self.rows), ZERO)


class _Quantity(NamedTuple):
    value: int
    origin: str


def assess_under_contract(
    *,
    supply: Supply,
    found_on: date,
    today: date,
    proven: Period | None = None,
    comparable: int | None = None,
    lowered: int | None = None,
    capacity: int | None = None,
    remark: str = "",
) -> Assessment:
    """A proven period takes a comparable period's quantity; without one, or given `lowered`, it is the lump."""
    pricing.check_past(found_on, today, "found_on")
    pricing.check_supplied(supply, found_on, "found_on")
    if proven and not supply.supply_from <= proven.first <= proven.last <= found_on:
        raise Refusal(_("The period must lie between the start of supply and the day of discovery."), field="first_day")
    if comparable is not None and (not proven or lowered is not None):
        raise Refusal(_("A comparable quantity needs a proven period, and excludes a lump."), field="comparable")
    prices = pricing.day_prices(supply, found_on)
    if prices.terms.capacity and capacity not in (None, prices.terms.capacity):
        raise Refusal(_("The contract has an ordered capacity. Leave the field empty."), field="capacity")
    if not (capacity := prices.terms.capacity or capacity):
        raise Refusal(
            _("The contract has no ordered capacity. Enter the meter's or the appliances'."), field="capacity"
        )
    quantity = None
    if comparable is not None:
        quantity = _Quantity(comparable, "ustalona na podstawie analogicznego okresu")
    elif proven and lowered is None:
        quantity = _from_readings(supply, prices, proven, found_on)
    period = proven or assumed_period(found_on, supply.contract.billing_months or prices.seller.billing_months)
    facts = [
        f"Punkt poboru: {pricing.point_in_words(supply)}. Moc umowna: {number(capacity)} {prices.seller.unit}/h.",
        f"Udowodniony okres nielegalnego pobierania: {period}."
        if proven
        else f"Okresu nielegalnego pobierania nie ustalono, więc opłaty stałe liczymy za okres rozliczeniowy {period}.",
    ]
    quantity = quantity or _lump(prices, capacity, found_on, lowered)
    return _assessment(Fee.Kind.ILLEGAL_USE, prices, found_on, period, capacity, quantity, [*facts, remark])


def _from_readings(supply: Supply, prices: DayPrices, period: Period, found_on: date) -> _Quantity | None:
    (gathered,) = gather([supply.contract_id], since=period.first)
    facts = next(each.facts for each in gathered.supplies if each.pk == supply.pk)
    with pricing.refusing_unrated():
        use = comparable_use(
            load_catalog([facts.area]), facts, period, tariff=prices.seller, profiles=learnt_profiles()
        )
    if use is None:
        return None
    volume = round_whole(use.volume)
    origin = "według zużycia " + ("rok wcześniej" if use.methods == {"year_before"} else "w sąsiednim okresie")
    if prices.seller.unit != KWH:
        return _Quantity(volume, origin)
    factor = pricing.heat_published_before(facts.area, found_on).factor
    return _Quantity(round_whole(volume * factor), f"{origin}: {number(volume)} m³ × {number(factor, 3)} kWh/m³")


def _lump(prices: DayPrices, capacity: int, found_on: date, lowered: int | None) -> _Quantity:
    unit, most = prices.seller.unit, lump_quantity(capacity, found_on, prices.day_offset_hours)
    origin = f"ryczałt: {number(capacity)} {unit}/h × {most // capacity} h w miesiącu stwierdzenia"
    if lowered is None or lowered == most:
        return _Quantity(most, origin)
    if lowered > most:
        message = _("The lump is at most %(quantity)s %(unit)s.") % {"quantity": number(most), "unit": unit}
        raise Refusal(message, field="lowered")
    return _Quantity(lowered, f"{origin} = {number(most)} {unit}, obniżony do rzeczywistych możliwości poboru")


def assess_without_contract(
    *,
    seller: Issuer,
    found_on: date,
    capacity: int,
    place: str,
    today: date,
    group: str = "",
    heating: bool = False,
    lowered: int | None = None,
    remark: str = "",
) -> Assessment:
    """`capacity` is that of all the appliances, which also chooses the group."""
    pricing.check_past(found_on, today, "found_on")
    chosen = _group(seller, found_on, capacity, group)
    own_network = TariffGroup.objects.filter(groups.DISTRIBUTING, pk=chosen.pk).exists()
    terms = Terms(chosen.code, chosen.code, capacity, Decimal(100 if heating else 0))
    with pricing.refusing_unrated():
        operator_id = seller.pk if own_network else None
        prices = prices_on(load_catalog([]), seller_id=seller.pk, operator_id=operator_id, terms=terms, day=found_on)
    facts = f"Miejsce poboru: {place}. Suma mocy odbiorników: {number(capacity)} {prices.seller.unit}/h."
    quantity = _lump(prices, capacity, found_on, lowered)
    month = Period.month_of(found_on)
    return _assessment(Fee.Kind.NO_CONTRACT, prices, found_on, month, capacity, quantity, [facts, remark])


def _group(seller: Issuer, day: date, capacity: int, code: str) -> TariffGroup:
    in_force = groups.groups_on(seller.pk, groups.SELLING, day)
    if not in_force:
        raise Refusal(_("This seller has no tariff in force on that day."), field="found_on")
    candidates = fitting(in_force.values(), Demand(capacity=capacity, annual_m3=None, prepaid=False))
    if code in in_force:
        return in_force[code]
    if len(candidates) == 1 and not code:
        return candidates[0]
    codes = ", ".join(each.code for each in candidates or in_force.values())
    raise Refusal(_("Enter the group that this person would be in: %(groups)s.") % {"groups": codes}, field="group")


def _assessment(
    kind: str, prices: DayPrices, found_on: date, period: Period, capacity: int, quantity: _Quantity, facts: list[str]
) -> Assessment:
    under_contract = kind == Fee.Kind.ILLEGAL_USE
    tariff, multiplier = pricing.multiplier(
        prices, "illegal_use_multiplier" if under_contract else "no_contract_multiplier"
    )
    lines = illegal_use_lines(prices, period, multiplier=multiplier, capacity=capacity, quantity=quantity.value)
    paragraphs = [
        f"Nielegalne pobieranie stwierdzono dnia {formatting.day(found_on)}. Stosujemy {number(multiplier)}-krotność"
        f" cen i stawek opłat z tego dnia ({tariff.name}, grupa taryfowa {prices.terms.group}).",
        f"Ilość paliwa gazowego: {number(quantity.value)} {prices.seller.unit} ({quantity.origin}).",
        *filter(None, facts),
    ]
    title = f"Nielegalne pobieranie paliwa gazowego {'niezgodnie z umową' if under_contract else 'bez umowy'}"
    return Assessment(kind, title, found_on, [_row(line) for line in lines], paragraphs)


def _row(line: Line) -> NoteRow:
    rate, multiplier = line.explanation["multiplied"]
    return NoteRow(line.name, f"{number(line.quantity)} {line.unit} × {multiplier} × {number(rate, 2)} zł", line.net)


@transaction.atomic
def charge_for_illegal_use(
    *, contract: Contract, assessment: Assessment, today: date, user: User | None, supply: Supply | None = None
) -> Fee:
    note = issue_note(
        contract=contract,
        kind=Note.Kind.DEBIT,
        title=assessment.title,
        rows=assessment.rows,
        paragraphs=assessment.paragraphs,
        due_date=today + timedelta(days=contract.payment_days),
        today=today,
        user=user,
    )
    facts = {"kind": assessment.kind, "name": assessment.title, "day": assessment.found_on}
    return Fee.objects.create(contract=contract, supply=supply, gross=note.amount, note=note, **facts)


@transaction.atomic
def account_without_contract(
    *, customer: Customer, seller: Issuer, user: User | None, confirmed: bool = False
) -> Contract:
    """The person's account with this seller, opened if need be. An unsaved customer is saved first."""
    if not customer.pk:
        save_customer(customer=customer, user=user, confirmed=confirmed)
    fields = {"customer": customer, "seller": seller, "kind": Contract.Kind.ACCOUNT_ONLY}
    return Contract.objects.filter(**fields).first() or save_contract(contract=Contract(**fields), user=user)

"""Excise by the month in which the payment term ends: the figures for AKC-WG, and the record of art. 138j."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.models import Customer, Supply, SupplyTerms
from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.jobs import state_of
from gasbilling.common.models import JobState
from gasbilling.common.money import round_money, round_to
from gasbilling.common.periods import Period, add_months
from gasbilling.common.ui.spreadsheets import Row, Sheet
from invoicing.documents.parties import Heading
from invoicing.models import Invoice, InvoiceLine, Section
from invoicing.rating.lines import Charge
from invoicing.reports.sales import kinds_by_group, volume_of
from invoicing.reports.sheets import VARIANTS
from invoicing.runs.worklists import is_small_firm
from tariffs.gas import EXCISE_GJ, GasKind, kind_of_code
from tariffs.models import ExciseRate

CN_CODE = "2711 21 00"
STATEMENTS_JOB = "excise-statements"
# Art. 31b: above these m³/h and m³ a year a household must give a statement. Capacities are kept in kWh/h.
_HOUSEHOLD_LIMITS = {True: (110, 8000), False: (220, 10_650)}


class Sale(NamedTuple):
    invoice: Invoice
    last_day: date
    gas: str
    variant: str
    # Of the exemption. Empty where the gas is taxed, or the ground is not on record.
    ground: str
    volume: Decimal

    @property
    def gigajoules(self) -> Decimal:
        return (self.volume * EXCISE_GJ[self.gas]).scaleb(-3)


def sales(seller_id: int, month: date) -> Iterator[Sale]:
    days = Period.month_of(month)
    is_due = Q(gross__gt=0) & Q(gross__gt=F("carried_balance") * -1) & ~Q(purpose=Invoice.Purpose.PREPAID)
    in_month = (is_due & Q(due_date__range=days)) | (~is_due & Q(issue_date__range=days))
    invoices = Invoice.objects.filter(in_month, seller=seller_id, issue_date__range=(add_months(month, -13), days.last))
    kinds = kinds_by_group(seller_id)
    for chunk in in_chunks(invoices, 1000):
        supplies = Supply.objects.filter(contract__in={each.contract_id for each in chunk})
        points = {
            row[:2]: row[2:]
            for row in supplies.values_list("contract", "point__ppg", "point__gas_kind", "excise_ground")
        }
        sums: dict[tuple[int, date, str, str, str], Decimal] = defaultdict(Decimal)
        by_id = {each.pk: each for each in chunk}
        for line in InvoiceLine.objects.filter(invoice__in=by_id, charge=Charge.GAS).order_by("invoice", "position"):
            invoice = by_id[line.invoice_id]
            gas, ground = points.get((invoice.contract_id, line.ppg), ("", ""))
            if invoice.content["heading"]["customer_kind"] == Customer.Kind.HOUSEHOLD:
                ground = ground or Supply.ExciseGround.HOUSEHOLD
            gas = gas or kinds.get(line.group) or kind_of_code(line.group)
            key = (invoice.pk, line.last_day, gas, line.variant, ground if line.variant == "exempt" else "")
            sums[key] += volume_of(line.quantity, line.unit, line.variant, line.explanation, line.cancels)
        yield from (Sale(by_id[key[0]], *key[1:], volume) for key, volume in sums.items() if volume)


def _ground(sale: Sale) -> str:
    if sale.variant != "exempt":
        return ""
    return str(Supply.ExciseGround(sale.ground).label) if sale.ground else _("no ground on record")


def return_rows(seller_id: int, month: date) -> list[Row]:
    """Kind of gas, use, ground, m³, GJ, rate and tax. Only gas for heating has a rate on record."""
    rates = list(ExciseRate.objects.order_by("-valid_from").values_list("valid_from", "per_gj"))
    sums: dict[tuple[str, str, str, Decimal | None], list[Decimal]] = defaultdict(lambda: [Decimal(0), Decimal(0)])
    for sale in sales(seller_id, month):
        rate = next((per_gj for first, per_gj in rates if first <= sale.last_day and sale.variant == "heating"), None)
        own = sums[sale.gas, sale.variant, _ground(sale), rate]
        own[:] = own[0] + sale.volume, own[1] + sale.gigajoules
    rows: list[Row] = []
    for (gas, variant, ground, rate), (volume, gigajoules) in sorted(sums.items(), key=str):
        tax: object = Decimal(0) if variant == "exempt" else _("no rate on record")
        tax = tax if rate is None else round_money(gigajoules * rate)
        rows.append([gas, str(VARIANTS.get(variant, variant)), ground, volume, round_to(gigajoules, 3), rate, tax])
    return rows


def _record_rows(seller_id: int, month: date) -> Iterator[Row]:
    for sale in sales(seller_id, month):
        buyer, invoice = Heading.from_json(sale.invoice.content["heading"]).buyer, sale.invoice
        yield [
            *(sale.last_day, f"gaz ziemny {sale.gas}", CN_CODE, sale.volume, EXCISE_GJ[sale.gas]),
            *(str(VARIANTS.get(sale.variant, "")), _ground(sale), buyer.name, buyer.address),
            *(invoice.issue_date, invoice.number),
        ]


def sheets(seller_id: int, month: date) -> list[Sheet]:
    use = [_("Excise variant"), _("Ground of the exemption")]
    record = [_("End of supply"), _("Product"), "CN", "m³", "GJ/1000 m³", *use, _("Buyer"), _("Address")]
    return [
        Sheet("AKC-WG", [_("Kind of gas"), *use, "m³", "GJ", "zł/GJ", _("Excise")], return_rows(seller_id, month)),
        Sheet("Art. 138j", [*record, _("Issue date"), _("Number")], _record_rows(seller_id, month)),
    ]


def owing_statements(today: date) -> QuerySet[Supply]:
    """Exempt points of businesses with no ground, and of large households with no statement."""
    terms = SupplyTerms.objects.filter(supply=OuterRef("pk"), valid_from__lte=today)
    later = SupplyTerms.objects.filter(
        supply=OuterRef("supply"), valid_from__gt=OuterRef("valid_from"), valid_from__lte=today
    )
    exempt = terms.filter(~Exists(later), heating_share__lt=100, engine_fuel=False)
    year = Section.objects.filter(supply=OuterRef("pk"), superseded_by=None, last_day__gt=add_months(today, -12))
    lean = [code for code, kind in kinds_by_group(None).items() if kind != GasKind.E]
    is_rich = Q(point__gas_kind=GasKind.E) | Q(~Exists(exempt.filter(group__in=lean)), point__gas_kind="")
    large = Q()
    for rich, (capacity, volume) in _HOUSEHOLD_LIMITS.items():
        large |= (is_rich if rich else ~is_rich) & (
            Q(Exists(exempt.filter(capacity__gt=capacity))) | Q(yearly__gt=volume)
        )
    household = Q(contract__customer__kind=Customer.Kind.HOUSEHOLD)
    running = Supply.objects.filter(Q(supply_to=None) | Q(supply_to__gte=today), voided_on=None)
    return running.alias(yearly=Subquery(year.values("supply").annotate(sum=Sum("volume")).values("sum"))).filter(
        Exists(exempt), (household & Q(excise_statement_on=None) & large) | (~household & Q(excise_ground=""))
    )


def store_owing_statements(state: JobState) -> None:
    state.result = list(owing_statements(timezone.localdate()).values_list("pk", flat=True))


def listed_owing_statements(today: date) -> QuerySet[Supply]:
    """In a large firm, a point joins the list with the workers' next pass, but leaves it at once."""
    stored = None if is_small_firm() else state_of(STATEMENTS_JOB).result
    return owing_statements(today) if stored is None else owing_statements(today).filter(pk__in=stored)

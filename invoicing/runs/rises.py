"""The notice of a rise (Energy Law art. 5 ust. 6), with each customer's own old and new prices."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet

from customers.locks import lock_contracts
from customers.models import Contract, SupplyTerms
from gasbilling.common import formatting
from gasbilling.common.periods import DAY
from invoicing.documents import wording
from invoicing.documents.notes import NAMES, NoteDraft, issue_notes
from invoicing.drafting.catalog import load_catalog
from invoicing.drafting.gather import gather
from invoicing.models import Note, RiseNotice
from invoicing.rating.catalog import Catalog
from invoicing.rating.facts import SupplyFacts
from invoicing.rating.lines import CHARGE_NAMES, VARIANT_NAMES, Charge
from invoicing.rating.prices import prices_on
from invoicing.rating.problems import CannotRate
from tariffs.models import Tariff
from tariffs.succession import raised_groups

CHUNK = 250


def not_told(tariff: Tariff) -> QuerySet[Contract]:
    """In a raised group, and without a notice so far. An agreement or a price cap may yet spare some of them."""
    codes, issuer = raised_groups(tariff), tariff.issuer_id
    own = Q(group__in=codes, supply__contract__seller=issuer) | Q(operator_group__in=codes, supply__operator=issuer)
    running = Q(supply__supply_to=None) | Q(supply__supply_to__gte=tariff.valid_from)
    terms = SupplyTerms.objects.filter(own, running, supply__supply_from__lt=tariff.valid_from, supply__voided_on=None)
    told = RiseNotice.objects.filter(tariff=tariff).values("contract")
    return Contract.objects.filter(pk__in=terms.values("supply__contract")).exclude(pk__in=told).order_by("pk")


def _rates(catalog: Catalog, supply: SupplyFacts, day: date, first_day: date) -> dict[tuple[str, str], Decimal]:
    """By name and unit, what the tariffs charge on a day under the terms of the rise's first day."""
    terms, agreed = supply.terms_on(first_day), supply.agreement_on(first_day)
    prices = prices_on(catalog, seller_id=supply.seller_id, operator_id=supply.operator_id, terms=terms, day=day)
    is_bound = not agreed or supply.customer_kind == "household" or terms.protected or agreed.tariff_share
    rates: dict[tuple[str, str], Decimal | None] = {}
    for variant, price in prices.gas.items() if is_bound else ():
        rates[f"{CHARGE_NAMES[Charge.GAS]} ({VARIANT_NAMES[variant]})", prices.seller.unit] = price.value
    if prices.subscription and (is_bound or (agreed and agreed.monthly_fee is None)):
        rates[CHARGE_NAMES[Charge.SUBSCRIPTION], "m-c"] = prices.subscription.value
    if network := prices.operator:
        rates[CHARGE_NAMES[Charge.DISTRIBUTION_VARIABLE], network.unit] = network.distribution_variable
        rates[CHARGE_NAMES[Charge.DISTRIBUTION_MONTHLY], "m-c"] = network.distribution_monthly
        rates[CHARGE_NAMES[Charge.DISTRIBUTION_CAPACITY], f"({network.unit}/h) za h"] = network.distribution_capacity
    return {key: rate for key, rate in rates.items() if rate is not None}


def _changes(catalog: Catalog, supply: SupplyFacts, day: date) -> Iterator[tuple[str, bool]]:
    """Each changed rate in words, and whether it rises."""
    if not supply.supply_from < day <= (supply.supply_to or day):
        return
    try:
        old, new = (_rates(catalog, supply, each, day) for each in (day - DAY, day))
    except CannotRate:
        # Such a point is held in the run. It stays among those not told.
        return
    for (name, unit), rate in new.items():
        if rate != (before := old.get((name, unit), Decimal(0))):
            figures = f"z {formatting.number(before, 2)} na {formatting.number(rate, 2)} zł/{unit}"
            yield f"{name}, grupa {supply.terms_on(day).group}: {figures}", rate > before


def drafts(tariff: Tariff, contract_ids: Collection[int]) -> list[NoteDraft]:
    assert tariff.valid_from
    catalog, text, found = load_catalog([]), wording.text_of("rise"), []
    for contract, supplies in gather(contract_ids):
        changes = dict(each for supply in supplies for each in _changes(catalog, supply.facts, tariff.valid_from))
        if any(changes.values()):
            values = {"dzień": formatting.day(tariff.valid_from), "taryfa": tariff.name, "ceny": "\n".join(changes)}
            found.append(
                NoteDraft(contract, Note.Kind.RISE, NAMES[Note.Kind.RISE], [], wording.paragraphs(text, values))
            )
    return found


@transaction.atomic
def notify(*, tariff: Tariff, contract_ids: Collection[int], today: date, user: User | None) -> None:
    lock_contracts(contract_ids)
    told = RiseNotice.objects.filter(tariff=tariff, contract__in=contract_ids).values_list("contract", flat=True)
    notes = issue_notes(drafts(tariff, set(contract_ids) - set(told)), today=today, user=user)
    RiseNotice.objects.bulk_create(RiseNotice(tariff=tariff, contract=note.contract, note=note) for note in notes)

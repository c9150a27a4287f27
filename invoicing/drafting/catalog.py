"""Loads what is published into the form that rating takes."""

from collections.abc import Collection
from decimal import Decimal
from functools import cache

from django.db.models import Q

from customers.agreements.series import daily_values
from invoicing.rating.catalog import KWH, M3, Calorific, Cap, Catalog, GroupOffer, GroupTariff, in_zloty
from tariffs.models import CalorificValue, Offer, PriceCap, Tariff, TariffGroup, VatRate
from tariffs.parts import Part, parts_of


def _columns(row: TariffGroup | Offer) -> dict[str, Decimal]:
    printed = {"exempt": row.price_exempt, "heating": row.price_heating, "engine": row.price_engine}
    return {variant: price for variant, price in printed.items() if price is not None}


def _group_tariff(group: TariffGroup, tariff: Tariff) -> GroupTariff:
    assert tariff.valid_from
    unit = KWH if tariff.price_unit == Tariff.Unit.KWH else M3
    variable, capacity = group.distribution_variable, group.distribution_capacity
    return GroupTariff(
        tariff_id=tariff.pk,
        issuer_id=tariff.issuer_id,
        issuer_name=tariff.issuer.name,
        name=tariff.name,
        group=group.code,
        valid_from=tariff.valid_from,
        valid_to=tariff.valid_to,
        decision=tariff.decision,
        unit=unit,
        prices={variant: in_zloty(price, unit) for variant, price in _columns(group).items()},
        subscription=group.subscription,
        distribution_variable=variable and in_zloty(variable, unit),
        distribution_monthly=group.distribution_monthly,
        distribution_capacity=capacity and in_zloty(capacity, unit),
        overrun_multiplier=tariff.overrun_multiplier,
        reference_calorific=tariff.reference_calorific,
        day_offset_hours=tariff.day_offset_hours,
        prepaid=group.prepaid,
        serves=tariff.serves,
        capacity_above=group.capacity_above,
        capacity_max=group.capacity_max,
        annual_m3_max=group.annual_m3_max,
        billing_months=group.billing_months,
        underbilling_limit=tariff.underbilling_limit,
        time_bar_years=tariff.time_bar_years,
        estimate_from_next_period=tariff.estimate_from_next_period,
        estimate_from_capacity=tariff.estimate_from_capacity,
        monthly_profile=tuple(group.monthly_profile),
        annual_kwh_max=group.annual_kwh_max,
        gas_kind=group.gas,
        ends=frozenset() if tariff.succession == Tariff.Succession.INHERITS else frozenset(set(Part) - parts_of(group)),
    )


def group_tariffs(tariffs: Q) -> list[GroupTariff]:
    """Every group of the matching tariffs, the tariffs in order of creation."""
    found = Tariff.objects.filter(tariffs).select_related("issuer").in_bulk()
    groups = TariffGroup.objects.filter(tariff__in=found).order_by("tariff_id", "pk")
    return [_group_tariff(group, found[group.tariff_id]) for group in groups]


def load_catalog(areas: Collection[str], *, tariffs: list[GroupTariff] | None = None) -> Catalog:
    """The active tariffs, unless others are given, with the calorific values of these areas."""
    values = CalorificValue.objects.filter(area__in=set(areas)).order_by()
    return Catalog(
        tariffs=group_tariffs(Q(status=Tariff.Status.ACTIVE)) if tariffs is None else tariffs,
        series=cache(daily_values),
        vat_rates=dict(VatRate.objects.values_list("valid_from", "percent")),
        caps=[Cap(cap.valid_from, cap.valid_to, in_zloty(cap.price, KWH)) for cap in PriceCap.objects.all()],
        offers=[
            GroupOffer(o.issuer_id, o.group, o.name, o.valid_from, o.valid_to, _columns(o), o.subscription)
            for o in Offer.objects.all()
        ],
        calorific={
            (area, month): Calorific(value, unit == CalorificValue.Unit.MJ)
            for area, month, value, unit in values.values_list("area", "month", "value", "unit")
        },
    )

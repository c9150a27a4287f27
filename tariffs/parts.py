"""The three parts of a group's charges, each of which stays in force until it is replaced or expires."""

from enum import StrEnum


class Part(StrEnum):
    GAS = "gas"
    SUBSCRIPTION = "subscription"
    NETWORK = "network"


RATES_OF: dict[str, tuple[str, ...]] = {
    Part.GAS: ("price_exempt", "price_heating", "price_engine"),
    Part.SUBSCRIPTION: ("subscription",),
    Part.NETWORK: ("distribution_variable", "distribution_monthly", "distribution_capacity"),
}


def parts_of(group: object) -> set[str]:
    return {part for part, keys in RATES_OF.items() if any(getattr(group, key) is not None for key in keys)}

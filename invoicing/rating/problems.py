"""Why a contract is held. `drafting.holds` has the words and the remedy for each code."""

from enum import StrEnum
from typing import NamedTuple


class Code(StrEnum):
    NO_TERMS = "no_terms"
    NO_METER = "no_meter"
    NO_TARIFF = "no_tariff"
    NO_PRICE = "no_price"
    NO_SUBSCRIPTION = "no_subscription"
    NO_SERIES_VALUE = "no_series_value"
    AGREED_UNIT = "agreed_unit"
    NO_VAT_RATE = "no_vat_rate"
    NO_CAPACITY = "no_capacity"
    NO_CALORIFIC = "no_calorific"
    NO_READING = "no_reading"
    NO_ESTIMATE = "no_estimate"
    BACKWARDS = "backwards"
    BELOW_ESTIMATE = "below_estimate"
    TWO_FACTORS = "two_factors"
    CAP_UNIT = "cap_unit"
    NOT_CORRECTED = "not_corrected"
    NO_CLOSING = "no_closing"
    CORRECTION_DUE = "correction_due"
    BILLED_TO_OTHER = "billed_to_other"
    UNFORESEEN = "unforeseen"

    UNUSUAL_USE = "unusual_use"
    ZERO_USE = "zero_use"
    LARGE_AMOUNT = "large_amount"
    TOO_LARGE = "too_large"
    LONG_PERIOD = "long_period"
    GROUP_OUTGROWN = "group_outgrown"
    GROUP_CAPACITY = "group_capacity"
    GROUP_GAS = "group_gas"
    CUSTOMER_KIND = "customer_kind"
    HOURLY_GAPS = "hourly_gaps"
    NO_MULTIPLIER = "no_multiplier"
    STOPPED_METER = "stopped_meter"
    PASSES_LIMIT = "passes_limit"


class Problem(NamedTuple):
    code: Code
    # Dates are ISO text and numbers plain text, so that a problem can be stored as it is.
    facts: dict[str, str]


def problem(code: Code, **facts: object) -> Problem:
    return Problem(code, {name: str(value) for name, value in facts.items()})


class CannotRate(Exception):
    """An error in the facts. Unlike a warning, it cannot be overridden."""

    def __init__(self, code: Code, **facts: object) -> None:
        self.problem = problem(code, **facts)
        super().__init__(code, self.problem.facts)

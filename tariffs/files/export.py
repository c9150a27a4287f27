"""Writes a tariff as a file that loads back the same."""

from decimal import Decimal

import tomli_w
from django.db import models
from django.utils.text import slugify

from gasbilling.common.money import plain
from gasbilling.common.text import fold
from tariffs.content import TariffContent, Values, model_field, values_of
from tariffs.files.parsing import ISSUER_KEYS
from tariffs.models import Issuer, Tariff, TariffAmount, TariffGroup


def export_tariff(tariff: Tariff) -> str:
    content = TariffContent.of(tariff)
    head = {"name": tariff.name, "price_unit": str(tariff.price_unit)} | _stated(Tariff, content.settings)
    groups = {group.pop("code"): _stated(TariffGroup, group) for group in content.groups}
    # A tariff is public. A sole trader's date of birth and this installation's numbering are not part of it.
    public = tuple(key for key in ISSUER_KEYS if not key.startswith(("owner_", "first_number", "message")))
    head |= {"issuer": _stated(Issuer, values_of(tariff.issuer, public)), "groups": groups}
    parts = [tomli_w.dumps(head)]
    for amount in content.amounts:
        section = "bonifikaty" if amount["kind"] in TariffAmount.BONUSES else "fees"
        parts.append(f"[[{section}]]\n{tomli_w.dumps(_stated(TariffAmount, amount))}")
    return "\n".join(parts)


def file_stem(tariff: Tariff) -> str:
    return slugify(fold(f"{tariff.issuer.code} {tariff.name}"))[:100]


def _stated(model: type[models.Model], values: Values) -> Values:
    """Without what is empty or the default, and without the zeros that storage pads numbers with."""
    return {
        key: Decimal(plain(value, 2)) if isinstance(value, Decimal) else value
        for key, value in values.items()
        if value is not None and value != model_field(model, key).get_default()
    }

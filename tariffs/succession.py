"""What a tariff leaves to those before it."""

from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from tariffs.content import RATES, TariffContent
from tariffs.models import Tariff, TariffGroup
from tariffs.parts import Part, parts_of
from tariffs.versions import rivals

_LABELS: dict[str, object] = {
    Part.GAS: _("gas prices"),
    Part.SUBSCRIPTION: _("subscription"),
    Part.NETWORK: _("distribution rates"),
}


class Unprinted(NamedTuple):
    part: str
    source: Tariff
    groups: list[str]

    @property
    def label(self) -> object:
        return _LABELS[self.part]


def unprinted(tariff: Tariff) -> list[Unprinted]:
    """The parts that earlier tariffs print for its groups and it does not. A source may have expired."""
    own = {group.code: parts_of(group) for group in tariff.groups.all()}
    earlier = TariffGroup.objects.filter(
        code__in=own,
        tariff__issuer=tariff.issuer_id,
        tariff__status=Tariff.Status.ACTIVE,
        tariff__valid_from__lte=tariff.valid_from or date.max,
    ).exclude(tariff__in=[tariff, *rivals(tariff)])
    found: dict[tuple[str, Tariff], list[str]] = {}
    for row in earlier.select_related("tariff").order_by("-tariff__valid_from", "-tariff_id", "pk"):
        for part in sorted(parts_of(row) - own[row.code]):
            found.setdefault((part, row.tariff), []).append(row.code)
        own[row.code] |= parts_of(row) if row.tariff.succession == Tariff.Succession.INHERITS else set(Part)
    return [Unprinted(part, source, codes) for (part, source), codes in found.items()]


def gaps_of(tariff: Tariff, content: TariffContent | None = None) -> list[str]:
    priced = {code for each in unprinted(tariff) if each.part == Part.GAS for code in each.groups}
    return (content or TariffContent.of(tariff)).gaps(priced_before=priced)


def to_review() -> list[tuple[Tariff, list[Unprinted]]]:
    """The first release's tariffs that end a charge by not printing it."""
    stored = Tariff.objects.filter(status=Tariff.Status.ACTIVE, succession=Tariff.Succession.UNREVIEWED)
    return [(tariff, dropped) for tariff in stored if (dropped := unprinted(tariff))]


def raised_groups(tariff: Tariff) -> set[str]:
    """Those in which it prints some price or rate above the one last printed."""
    earlier = TariffGroup.objects.filter(
        tariff__issuer=tariff.issuer_id,
        tariff__status=Tariff.Status.ACTIVE,
        tariff__price_unit=tariff.price_unit,
        tariff__valid_from__lt=tariff.valid_from or date.max,
    ).order_by("tariff__valid_from")
    old = {(row.code, key): rate for row in earlier for key in RATES if (rate := getattr(row, key)) is not None}
    new = {(row.code, key): getattr(row, key) or 0 for row in tariff.groups.all() for key in RATES}
    return {code for code, key in old if new.get((code, key), 0) > old[code, key]}

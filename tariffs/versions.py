"""How a tariff stands among its issuer's others. Tariffs follow one another group by group."""

from collections.abc import Iterable
from datetime import date, timedelta

from django.db.models import Exists, OuterRef, QuerySet

from tariffs.models import Tariff, TariffGroup

EXPIRY_NOTICE = timedelta(days=60)


def _active_relatives(tariff: Tariff) -> QuerySet[Tariff]:
    """The issuer's other active tariffs that share a group with this one."""
    shared = TariffGroup.objects.filter(tariff=OuterRef("pk"), code__in=tariff.groups.values("code"))
    return Tariff.objects.filter(Exists(shared), issuer=tariff.issuer_id, status=Tariff.Status.ACTIVE).exclude(
        pk=tariff.pk
    )


def rivals(tariff: Tariff) -> list[Tariff]:
    """Active tariffs with the same first day, which activating this one would withdraw."""
    return list(_active_relatives(tariff).filter(valid_from=tariff.valid_from)) if tariff.valid_from else []


def predecessor(tariff: Tariff) -> Tariff | None:
    earlier = _active_relatives(tariff).filter(valid_from__lt=tariff.valid_from or date.max)
    return earlier.order_by("-valid_from", "-pk").first()


def successor(tariff: Tariff) -> Tariff | None:
    later = _active_relatives(tariff).filter(valid_from__gt=tariff.valid_from or date.max)
    return later.order_by("valid_from", "pk").first()


def previous_version(tariff: Tariff) -> Tariff | None:
    """What to compare with: the tariff that it replaces or follows, or else the issuer's latest."""
    unrelated = Tariff.objects.filter(
        issuer=tariff.issuer_id, status=Tariff.Status.ACTIVE, valid_from__lt=tariff.valid_from or date.max
    )
    return next(iter(rivals(tariff)), None) or predecessor(tariff) or unrelated.order_by("-valid_from").first()


def latest_tariff(issuer_id: int) -> Tariff | None:
    active = Tariff.objects.filter(issuer=issuer_id, status=Tariff.Status.ACTIVE)
    return active.order_by("-valid_from", "-pk").first()


def expiring(*, today: date) -> QuerySet[Tariff]:
    """Active tariffs that end within the notice, or have just ended, and leave a group without a next tariff."""
    taken_over = TariffGroup.objects.filter(
        code=OuterRef("code"),
        tariff__issuer=OuterRef("tariff__issuer"),
        tariff__status=Tariff.Status.ACTIVE,
        tariff__valid_from__gt=OuterRef("tariff__valid_from"),
    )
    left = TariffGroup.objects.filter(~Exists(taken_over), tariff=OuterRef("pk"))
    window = (today - EXPIRY_NOTICE, today + EXPIRY_NOTICE)
    return Tariff.objects.filter(Exists(left), status=Tariff.Status.ACTIVE, valid_to__range=window).order_by("valid_to")


def group_codes(tariffs: Iterable[Tariff]) -> list[str]:
    codes = TariffGroup.objects.filter(tariff__in=list(tariffs)).values_list("code", flat=True)
    return list(dict.fromkeys(codes))

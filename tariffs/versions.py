"""How a tariff stands among its issuer's others. Tariffs follow one another group by group."""

from datetime import date, timedelta
from functools import reduce
from operator import or_

from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Value, When

from tariffs.models import Tariff, TariffGroup
from tariffs.parts import RATES_OF, Part, parts_of

EXPIRY_NOTICE = timedelta(days=60)


def _active_relatives(tariff: Tariff) -> QuerySet[Tariff]:
    """The issuer's other active tariffs that share a group with this one."""
    shared = TariffGroup.objects.filter(tariff=OuterRef("pk"), code__in=tariff.groups.values("code"))
    return Tariff.objects.filter(Exists(shared), issuer=tariff.issuer_id, status=Tariff.Status.ACTIVE).exclude(
        pk=tariff.pk
    )


def rivals(tariff: Tariff) -> list[Tariff]:
    """Active tariffs with the same first day that print the same part of a group. Activating withdraws them."""
    if not tariff.valid_from:
        return []
    own = {group.code: parts_of(group) for group in tariff.groups.all()}
    same_day = _active_relatives(tariff).filter(valid_from=tariff.valid_from)
    return [each for each in same_day if any(parts_of(row) & own.get(row.code, set()) for row in each.groups.all())]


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
    window = (today - EXPIRY_NOTICE, today + EXPIRY_NOTICE)
    active = Tariff.objects.filter(status=Tariff.Status.ACTIVE, valid_to__range=window)
    return active.filter(_has_a_group_not_taken_over(by=date.max)).order_by("valid_to")


def in_force_during(*, issuer_id: int, code: str, first: date, last: date | None) -> list[TariffGroup]:
    """The group's row in each active tariff that is in force on some day of the span, the latest first."""
    rows = TariffGroup.objects.filter(
        code=code,
        tariff__issuer=issuer_id,
        tariff__status=Tariff.Status.ACTIVE,
        tariff__valid_from__lte=last or date.max,
    )
    found = []
    for row in rows.select_related("tariff").order_by("-tariff__valid_from"):
        if (row.tariff.valid_to or date.max) >= first:
            found.append(row)
        if row.tariff.valid_from and row.tariff.valid_from <= first:
            break
    return found


def with_standing(tariffs: QuerySet[Tariff], *, today: date) -> QuerySet[Tariff]:
    """Adds `standing`, which tells the active tariffs apart: future, current, superseded or expired."""
    return tariffs.annotate(
        standing=Case(
            When(~Q(status=Tariff.Status.ACTIVE), then="status"),
            When(valid_from__gt=today, then=Value("future")),
            When(~_has_a_group_not_taken_over(by=today), then=Value("superseded")),
            When(valid_to__lt=today, then=Value("expired")),
            default=Value("current"),
        )
    )


def _has_a_group_not_taken_over(*, by: date) -> Exists:
    later = TariffGroup.objects.filter(
        code=OuterRef("code"),
        tariff__issuer=OuterRef("tariff__issuer"),
        tariff__status=Tariff.Status.ACTIVE,
        tariff__valid_from__gt=OuterRef("tariff__valid_from"),
        tariff__valid_from__lte=by,
    )
    ending_all = ~Q(tariff__succession=Tariff.Succession.INHERITS)
    lasting = [_prints(part) & ~Exists(later.filter(_prints(part) | ending_all)) for part in Part]
    return Exists(TariffGroup.objects.filter(reduce(or_, lasting), tariff=OuterRef("pk")))


def _prints(part: str) -> Q:
    return reduce(or_, (Q(**{f"{key}__isnull": False}) for key in RATES_OF[part]))

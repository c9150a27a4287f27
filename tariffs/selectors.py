from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from gasbilling.common.scope import allowed_sellers
from tariffs.models import Issuer, Tariff, TariffGroup


def sellers() -> QuerySet[Issuer]:
    """What to offer wherever a seller is asked for: all but the firms whose tariffs hold only distribution rates."""
    priced = Q(price_exempt__isnull=False) | Q(price_heating__isnull=False) | Q(price_engine__isnull=False)
    sells = Exists(TariffGroup.objects.filter(priced, tariff__issuer=OuterRef("pk")))
    return within_limit(Issuer.objects.filter(sells | ~Exists(Tariff.objects.filter(issuer=OuterRef("pk")))))


def within_limit(issuers: QuerySet[Issuer]) -> QuerySet[Issuer]:
    allowed = allowed_sellers()
    return issuers.filter(pk__in=allowed) if allowed else issuers


def seller_by_code(code: str) -> Issuer:
    if issuer := Issuer.objects.filter(code=code).first():
        return issuer
    known = ", ".join(Issuer.objects.values_list("code", flat=True)) or "—"
    raise Refusal(_("No seller has the code %(code)s. Known codes: %(known)s.") % {"code": code, "known": known})

from django.db.models import Exists, OuterRef, Q, QuerySet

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

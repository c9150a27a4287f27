from typing import Any, cast

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from gasbilling.common.scope import allowed_sellers
from tariffs.models import Issuer
from tariffs.selectors import sellers, within_limit


class SellerField(forms.ModelChoiceField):
    """Offers no mere operator, and to a limited user only that user's sellers, never "all"."""

    def __init__(self, offered: QuerySet[Issuer] | None = None, **kwargs: Any) -> None:
        self.offered = offered
        kwargs.setdefault("label", _("Seller"))
        super().__init__(None, **kwargs)

    def __deepcopy__(self, memo: dict[int, Any]) -> "SellerField":
        """Each form copies its fields, which is when the user is known."""
        own: Any = super().__deepcopy__(memo)
        own.queryset = sellers() if self.offered is None else within_limit(self.offered)
        if allowed_sellers():
            own.empty_label = None
        return own

    def clean(self, value: Any) -> Any:
        return super().clean(value) or (cast(Any, self.queryset).first() if allowed_sellers() else None)


def seller_filter(field_name: str = "seller") -> django_filters.ModelChoiceFilter:
    return django_filters.ModelChoiceFilter(field_name, queryset=lambda request: sellers(), label=_("Seller"))

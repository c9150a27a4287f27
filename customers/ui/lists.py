"""What lists of customers share."""

import django_tables2 as tables
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from gasbilling.common.ui.columns import UNBROKEN
from tariffs.models import Issuer


def sellers(request: object = None) -> QuerySet[Issuer]:
    return Issuer.objects.filter(Exists(Contract.objects.filter(seller=OuterRef("pk"))))


class CustomerTable(tables.Table):
    name = tables.Column(_("Customer"), linkify=True, order_by="search_text")
    number = tables.Column(_("Number"), attrs=UNBROKEN)
    kind = tables.Column(_("Kind"))
    nip = tables.Column(_("NIP"))
    street = tables.Column(_("Street"))
    postcode = tables.Column(_("Postcode"), attrs=UNBROKEN)
    city = tables.Column(_("Town"))
    email = tables.Column(_("E-mail"), visible=False)
    phone = tables.Column(_("Phone"), visible=False)

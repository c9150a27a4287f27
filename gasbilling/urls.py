"""The site's map. Each feature has one `urls` for its routes and one `navigation` for its menu entries and panels."""

from importlib import import_module

from django.urls import include, path

_FEATURES = [
    ("gasbilling.site.urls", "gasbilling.site.navigation"),
    ("invoicing.closing.urls", "invoicing.closing.navigation"),
    ("invoicing.audit.urls", "invoicing.audit.navigation"),
    ("invoicing.balances.urls", "invoicing.balances.navigation"),
    ("invoicing.charges.urls", "invoicing.charges.navigation"),
    ("invoicing.forecasts.urls", "invoicing.forecasts.navigation"),
    ("invoicing.payments.urls", "invoicing.payments.navigation"),
    ("invoicing.ksef.urls", "invoicing.ksef.navigation"),
    ("invoicing.delivery.urls", "invoicing.delivery.navigation"),
    ("invoicing.reports.urls", "invoicing.reports.navigation"),
    ("invoicing.urls", "invoicing.navigation"),
    ("invoicing.printing.urls", "invoicing.printing.navigation"),
    ("customers.urls", "customers.navigation"),
    ("customers.agreements.urls", "customers.agreements.navigation"),
    ("customers.contacts.urls", "customers.contacts.navigation"),
    ("customers.metering.urls", "customers.metering.navigation"),
    ("customers.qualification.urls", "customers.qualification.navigation"),
    ("tariffs.urls", "tariffs.navigation"),
]

urlpatterns = []
for _urls, _navigation in _FEATURES:
    urlpatterns.append(path("", include(_urls)))
    import_module(_navigation)

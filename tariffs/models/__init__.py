from tariffs.models.issuer import Issuer, IssuerAccount
from tariffs.models.reference import CalorificValue, ExciseRate, PriceCap, VatRate
from tariffs.models.tariff import Offer, Tariff, TariffAmount, TariffGroup

__all__ = [
    "CalorificValue",
    "ExciseRate",
    "Issuer",
    "IssuerAccount",
    "Offer",
    "PriceCap",
    "Tariff",
    "TariffAmount",
    "TariffGroup",
    "VatRate",
]

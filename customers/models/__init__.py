from customers.models.cases import Complaint, OverrunConsent, Suspension
from customers.models.parties import Contract, Customer, PostalAddress
from customers.models.points import MeteringPoint, Supply, SupplyTerms

__all__ = [
    "Complaint",
    "Contract",
    "Customer",
    "MeteringPoint",
    "OverrunConsent",
    "PostalAddress",
    "Supply",
    "SupplyTerms",
    "Suspension",
]

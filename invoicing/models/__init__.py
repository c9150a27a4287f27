from invoicing.models.accounting import Irregularity, OpenDays, Waiver
from invoicing.models.documents import (
    BadDebtRelief,
    CollectiveIdentifier,
    Invoice,
    InvoiceLine,
    Note,
    NumberSequence,
    Registration,
    Section,
)
from invoicing.models.runs import Finding, Hold, Run, RunChunk

__all__ = [
    "BadDebtRelief",
    "CollectiveIdentifier",
    "Finding",
    "Hold",
    "Invoice",
    "InvoiceLine",
    "Irregularity",
    "Note",
    "NumberSequence",
    "OpenDays",
    "Registration",
    "Run",
    "RunChunk",
    "Section",
    "Waiver",
]

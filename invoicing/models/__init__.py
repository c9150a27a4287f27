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
from invoicing.models.letters import RiseNotice, Wording
from invoicing.models.runs import Finding, Hold, Previewed, Run, RunChunk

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
    "Previewed",
    "Registration",
    "RiseNotice",
    "Run",
    "RunChunk",
    "Section",
    "Waiver",
    "Wording",
]

from invoicing.models.accounting import OpenDays, Waiver
from invoicing.models.documents import Invoice, InvoiceLine, Note, NumberSequence, Registration, Section
from invoicing.models.runs import Finding, Hold, Run, RunChunk

__all__ = [
    "Finding",
    "Hold",
    "Invoice",
    "InvoiceLine",
    "Note",
    "NumberSequence",
    "OpenDays",
    "Registration",
    "Run",
    "RunChunk",
    "Section",
    "Waiver",
]

from invoicing.models.documents import Invoice, InvoiceLine, Note, NumberSequence, Registration, Section
from invoicing.models.runs import Finding, Hold, Run, RunChunk

__all__ = [
    "Finding",
    "Hold",
    "Invoice",
    "InvoiceLine",
    "Note",
    "NumberSequence",
    "Registration",
    "Run",
    "RunChunk",
    "Section",
]

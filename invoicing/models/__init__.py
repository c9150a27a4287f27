from invoicing.models.documents import Invoice, InvoiceLine, Note, NumberSequence, Registration, Section
from invoicing.models.runs import Hold, Run, RunChunk

__all__ = ["Hold", "Invoice", "InvoiceLine", "Note", "NumberSequence", "Registration", "Run", "RunChunk", "Section"]

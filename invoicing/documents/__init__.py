"""Drafting, numbering, freezing and reading back invoices, corrections and notes."""

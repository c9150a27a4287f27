"""Issuing periodic invoices, and the estimates that staff ask for."""

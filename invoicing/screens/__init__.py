"""Screens for invoices, notes, bill runs and the calculator."""

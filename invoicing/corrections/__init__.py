"""Corrections of issued invoices: by changed data, of the buyer's details, and full reversals."""

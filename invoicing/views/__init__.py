"""The pages of invoices, notes, bill runs, corrections, estimates and the calculator."""

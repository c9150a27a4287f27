"""Invoices by e-mail, for the customers who agreed to it."""

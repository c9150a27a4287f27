"""Loading customers, contracts, points and meters from a table."""

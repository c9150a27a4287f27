"""Loading readings and hourly data from tables."""

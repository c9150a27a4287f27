"""Measures a firm of N households through the real commands and a real server. `make bench` runs it."""

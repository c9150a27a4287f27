"""Compares what was supplied with what was billed."""

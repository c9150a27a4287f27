"""Reads a tariff from its published text. It touches no database, and what is unclear it leaves empty."""

from tariffs.reading.reader import read_pdf, read_text
from tariffs.reading.result import Charge, Finding, TariffReading

__all__ = ["Charge", "Finding", "TariffReading", "read_pdf", "read_text"]

"""Reads a tariff from its published text. It touches no database, and what is unclear it leaves empty."""

from tariffs.text_reader.reader import read_pdf, read_text
from tariffs.text_reader.result import Charge, Finding, TariffReading

__all__ = ["Charge", "Finding", "TariffReading", "read_pdf", "read_text"]

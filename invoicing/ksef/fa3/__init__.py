"""The structured invoice, FA(3), written from the frozen document."""

"""From stored facts to periodic invoices: gather, rate, hold or issue."""

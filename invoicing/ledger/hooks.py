"""Where nested apps join the ledger. They append their functions in AppConfig.ready()."""

from collections.abc import Callable, Collection, Mapping
from datetime import date
from decimal import Decimal

from invoicing.ledger.settlement import Settlement

# By contract, the part of an overpayment that is to be paid back, and so cannot go towards other payments.
reserved: list[Callable[[Collection[int]], Mapping[int, Decimal]]] = []

# Before supply is suspended for debt. Each gets the contract's id and the day, and raises a Refusal to forbid it.
before_suspension: list[Callable[[int, date], None]] = []

# In the transaction that has settled these accounts anew. Each gets their settlements by contract.
after_settling: list[Callable[[Mapping[int, Settlement]], None]] = []

"""Where nested apps join the ledger. They append their functions in AppConfig.ready()."""

from collections.abc import Callable, Mapping
from datetime import date

from invoicing.ledger.settlement import Settlement

# In the posting's transaction, with the accounts that were settled anew: any whose past delays may have changed.
after_settling: list[Callable[[Mapping[int, Settlement]], None]] = []

# Before supply is suspended for debt. Each gets the contract's id and the day, and raises a Refusal to forbid it.
before_suspension: list[Callable[[int, date], None]] = []

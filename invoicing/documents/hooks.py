"""Where nested apps join the issue of invoices. They append their functions in AppConfig.ready()."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from customers.models import Contract
from invoicing.documents.drafts import Draft
from invoicing.models import Invoice

# After periods are rated or re-rated, in previews too. These may call `Draft.set_lines`, and must not write.
after_rating: list[Callable[[Sequence[Draft]], None]] = []

# In the issuing transaction, before anything is frozen; the drafts have their carried balance. Gets today's date.
before_issue: list[Callable[[Sequence[Draft], date], None]] = []

# In the issuing transaction, with each draft and its invoice. Side effects must wait for the commit.
after_issue: list[Callable[[Sequence[tuple[Draft, Invoice]]], None]] = []

# Before the first PDF of these invoices is rendered: the last chance to give them a Registration.
before_render: list[Callable[[Sequence[Invoice]], None]] = []

# In the transaction that ends these invoices' wait for KSeF: they got their number, or were withdrawn. Gets their ids.
after_registration: list[Callable[[Sequence[int]], None]] = []

# In the transaction that voids a contract's last supply. Gets the contract's id and today's date.
after_voiding: list[Callable[[int, date], None]] = []

# After KSeF has said what some collective identifiers stand for.
after_resolving: list[Callable[[], object]] = []

# The earliest day that an invoice of this seller, or of any, may bear as of today, and why.
earliest_issue: list[Callable[[int | None, date], tuple[date, str] | None]] = []


class Outgoing(NamedTuple):
    """A letter other than an invoice."""

    contract: Contract
    # A key of `letter_pdfs`, and the id that its function takes.
    source: str
    source_id: int
    name: str
    number: str = ""


# In the transaction that makes these letters. Side effects must wait for the commit.
after_letters: list[Callable[[Sequence[Outgoing]], None]] = []
letter_pdfs: dict[str, Callable[[int], bytes]] = {}


def post_letters(letters: Sequence[Outgoing]) -> None:
    for hook in after_letters:
        hook(letters)

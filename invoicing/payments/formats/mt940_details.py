"""The `:86:` field, in which each Polish bank describes a transfer in its own way."""

import re
from typing import NamedTuple

from invoicing.payments.formats.statement import MAX_TEXT, account_number, join_pieces, tidy

_SUBFIELD_WIDTH = 27
_FIRST_SUBFIELD = re.compile(r"[0-9A-Z ]{0,12}?([~^<>?])(?:00|10|2[0-9]|3[0-8])")
_KEY = re.compile(r"(?:^|;|(?<=[0-9] ))\s*(ID IPH|Z RACH\.|NA RACH\.|OD|DLA|TYT\.|TNR|DATA STEMPLA|WALUTA|REF\.):")


class Details(NamedTuple):
    title: str = ""
    party_name: str = ""
    party_account: str = ""
    paid_into: str = ""


def read_details(lines: list[str]) -> Details:
    text = "".join(lines)[:MAX_TEXT]
    if first := _FIRST_SUBFIELD.match(text):
        return _from_subfields(text, separator=first[1])
    if _KEY.search(text):
        return _from_keys(text)
    return Details(title=join_pieces(lines, width=61))


def _from_subfields(text: str, separator: str) -> Details:
    """`~` is PKO BP's and ING's, `^` Pekao's, `<` BPH's, Millennium's and Alior's, `>` and `?` Multicash's."""
    parts = re.split(re.escape(separator) + "([0-9]{2})", text)
    numbered = [(int(code), value) for code, value in zip(parts[1::2], parts[2::2], strict=True)]

    def joined(first: int, last: int) -> str:
        # BPH has been seen to write 24 before 23, so the file's own order holds.
        return join_pieces([value for code, value in numbered if first <= code <= last], _SUBFIELD_WIDTH)

    runs_on = separator in ">?"
    accounts = (account_number(joined(code, code)) for code in (38, 31, 29, *[26] * (not runs_on)))
    return Details(
        title=joined(20, 28 if runs_on else 25),
        party_name=joined(32, 33) or ("" if runs_on else joined(27, 28)),
        party_account=next((each for each in accounts if re.fullmatch(r"[0-9]{26}|[A-Z]{2}[0-9]{2}\w{10,}", each)), ""),
    )


def _from_keys(text: str) -> Details:
    """mBank's `KEY: value;` text. `ID IPH` is the end of the individual account."""
    parts = _KEY.split(text)
    values = {key: tidy(value).rstrip("; ") for key, value in zip(parts[1::2], parts[2::2], strict=True)}
    return Details(
        title=values.get("TYT.", ""),
        party_name=values.get("OD") or values.get("DLA", ""),
        party_account=account_number(values.get("Z RACH.") or values.get("NA RACH.", "")),
        paid_into=re.sub("[^0-9]", "", values.get("ID IPH", ""))[-26:],
    )

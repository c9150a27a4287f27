"""Amounts in Polish words."""

from decimal import Decimal

from num2words import num2words

from gasbilling.common.money import round_money


def _counted(count: int, one: str, few: str, many: str) -> str:
    if count == 1:
        return f"jeden {one}"
    form = few if count % 10 in (2, 3, 4) and count % 100 not in (12, 13, 14) else many
    return f"{num2words(count, lang='pl')} {form}"


def amount_in_words(amount: Decimal) -> str:
    """102.01 is `sto dwa złote jeden grosz`."""
    zloty, grosze = divmod(int(abs(round_money(amount)).scaleb(2)), 100)
    words = f"{_counted(zloty, 'złoty', 'złote', 'złotych')} {_counted(grosze, 'grosz', 'grosze', 'groszy')}"
    return f"minus {words}" if amount < 0 else words

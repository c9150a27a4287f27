"""Tells net from gross by the figures themselves, whatever the header says."""

import re
from decimal import Decimal

from tariffs.text_reader.lines import Line, number

_FACTORS = (Decimal("1.08"), Decimal("1.22"), Decimal("1.23"))
_FIGURE = r"\d{1,4}[,.]\d{2,6}"
_BRACKETED = re.compile(rf"(?<![\d,.])({_FIGURE})(?: ?(?:netto|brutto))? ?\( ?({_FIGURE})(?: ?(?:netto|brutto))? ?\)")
_NET_IN_BRACKETS = re.compile(r"nawias\w* .{0,30}(?:netto|bez vat)|brutto ?\(netto\)")


def adds_vat(net: Decimal, gross: Decimal) -> bool:
    """Allows for both figures being rounded."""
    slack = sum(Decimal("0.62").scaleb(int(each.as_tuple().exponent)) for each in (net, gross))
    return gross > net and any(abs(net * factor - gross) <= min(slack, Decimal("0.012")) for factor in _FACTORS)


def without_gross_figures(lines: list[Line]) -> list[Line]:
    """Of `25,124 (20,426)`, or the reverse, only the net figure stays. A pair that is not VAT apart is illegible."""
    announced = any(_NET_IN_BRACKETS.search(line.bare) for line in lines)

    def net(pair: re.Match[str]) -> str:
        low, high = sorted(pair.groups(), key=number)
        if adds_vat(number(low), number(high)) or not number(high):
            return low
        return f"{pair[1]}?" if announced or number(pair[2]) < number(pair[1]) else pair[0]

    return [Line(line.number, _BRACKETED.sub(net, line.text)) if "(" in line.text else line for line in lines]

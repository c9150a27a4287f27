"""How a line was computed, step by step, from what was frozen with it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from gasbilling.common import formatting
from gasbilling.common.formatting import number, zloty
from gasbilling.common.money import round_whole
from gasbilling.common.periods import Period
from invoicing.documents.sections import PointSection
from invoicing.rating.lines import Charge, Line

Facts = dict[str, Any]


class Step(NamedTuple):
    label: str
    text: str


def explain_section(section: PointSection) -> list[Step]:
    """From the readings to the kWh."""
    steps = []
    for meter in section.meters:
        passed_zero = " " + _("(the dial passed zero)") if meter.closing.value < meter.opening.value else ""
        text = f"{number(meter.closing.value)} − {number(meter.opening.value)}{passed_zero} = {number(meter.volume)} m³"
        steps.append(Step(_("Meter %(serial)s") % {"serial": meter.serial}, text))
    if section.heat_basis:
        origin = {
            "reading": _("given with the closing reading"),
            "days": _("the period's own months, weighted by days"),
            "mean": _("the mean of the monthly values"),
        }[section.heat_basis]
        months = "; ".join(
            f"{formatting.month(each.month)}: {number(each.value, 3)} {each.unit}"
            + (f" × {each.weight}" if section.heat_basis == "days" and len(section.calorific_months) > 1 else "")
            for each in section.calorific_months
        )
        origin += f" ({months})" if months else ""
        if section.factor:
            steps.append(Step(_("Conversion factor"), f"{number(section.factor, 3)} kWh/m³: {origin}"))
        else:
            steps.append(Step(_("Calorific value"), origin))
    if section.factor and section.energy is not None:
        text = f"{number(section.volume)} m³ × {number(section.factor, 3)} = {number(section.energy)} kWh"
        steps.append(Step(_("Energy"), text))
    return steps


def _volume_steps(facts: Facts) -> Iterator[Step]:
    before, through = facts["volume"]
    if "cut_by" in facts:
        ways = {"days": _("by days"), "reading": _("by a reading on the eve"), "hourly": _("by hourly data")}
        text = _(
            "The period's %(volume)s m³ over %(days)s days is divided %(how)s:"
            " %(before)s m³ before this line's days, and %(through)s m³ by their end."
        ) % {
            "volume": number(facts["period"][0]),
            "days": facts["period"][1],
            "how": ", ".join(ways[way] for way in facts["cut_by"]),
            "before": number(before),
            "through": number(through),
        }
        yield Step(_("Change inside the period"), text)
    if "factor" in facts:
        factor = Decimal(facts["factor"])
        energy = round_whole(through * factor)
        text = f"{number(through)} m³ × {number(factor, 3)} = {number(energy)} kWh"
        if earlier := round_whole(before * factor):
            text += f"; {number(before)} m³ × {number(factor, 3)} = {number(earlier)} kWh"
            text += f"; {number(energy)} − {number(earlier)} = {number(energy - earlier)} kWh"
        yield Step(_("Energy"), text)
    else:
        yield Step(_("Volume"), f"{number(through - before)} m³")


def _share_step(line: Line, percent: str, whole: int, heating: int) -> Step:
    text = f"{number(whole)} × {number(percent)}% = {number(heating)} {line.unit}"
    if line.variant != "heating":
        text += f"; {number(whole)} − {number(heating)} = {number(whole - heating)} {line.unit}"
    return Step(_("Share bearing excise"), text)


def _month_steps(line: Line, facts: Facts) -> Iterator[Step]:
    shares = [
        f"{'1' if days == length else f'{days}/{length}'} ({formatting.month(date.fromisoformat(month))})"
        for month, days, length in facts["months"]
    ]
    text = " + ".join(shares)
    if facts["meters"] > 1:
        text = _("(%(months)s) × %(meters)s meters") % {"months": text, "meters": facts["meters"]}
    yield Step(_("Months"), f"{text} = {number(abs(line.quantity))}")
    if facts.get("returned"):
        yield Step(
            _("Given back"),
            _("An earlier invoice charged these days in advance. Since then their rate changed or the supply ended."),
        )
    elif line.charge == Charge.SUBSCRIPTION:
        yield Step(_("Rule"), _("Each started month is due in full, and once."))


def _capacity_steps(line: Line, facts: Facts) -> Iterator[Step]:
    unit = line.unit.removesuffix("×h")
    text = _("%(hours)s hours; each day begins at %(start)02d:00.")
    yield Step(_("Hours"), text % {"hours": facts["hours"], "start": facts["day_offset"] % 24})
    capacity = number(facts["capacity"])
    if "peak" in facts:
        capacity = f"({number(facts['peak'])} − {capacity})"
    label = _("Peak above the ordered capacity") if "peak" in facts else _("Ordered capacity")
    yield Step(label, f"{capacity} {unit} × {number(facts['hours'])} h = {number(line.quantity)}")


def price_formula(made: Facts) -> str:
    """`01.04.2026 – 30.04.2026: 273,59 (GAS_BASE_M) + 77,41 = 351,00 zł/MWh`, in any language."""
    price = f"{number(made['price'], 2)} zł/MWh"
    if "series" not in made:
        return price
    terms = [*(f"{number(mean, 2)} ({name})" for name, mean in made["series"]), number(made["margin"], 2)]
    return f"{Period(*map(date.fromisoformat, made['days']))}: {' + '.join(terms)} = {price}"


def _protected_step(percent: str, whole: int, protected: int, is_protected: bool) -> Step:
    text = f"{number(whole)} × {number(percent)}% = {number(protected)} kWh"
    if not is_protected:
        text += f"; {number(whole)} − {number(protected)} = {number(whole - protected)} kWh"
    return Step(_("Protected share"), text)


def _price_steps(line: Line, facts: Facts) -> Iterator[Step]:
    for _pk, issuer, name, group, decision in facts.get("tariffs", ()):
        text = _("%(name)s of %(issuer)s, group %(group)s") % {"name": name, "issuer": issuer, "group": group}
        yield Step(_("Tariff"), ", ".join([text, _("URE decision") + " " + decision]) if decision else text)
    if "offer" in facts:
        text = _("The offer “%(offer)s” lowers the tariff's %(price)s zł.")
        yield Step(_("Offer"), text % {"offer": facts["offer"], "price": number(facts["tariff_price"], 2)})
    if "cap" in facts:
        text = _("The statutory %(cap)s zł/kWh, with any excise on top, replaces the tariff's %(price)s zł/kWh.")
        yield Step(_("Price cap"), text % {"cap": number(facts["cap"]), "price": number(facts["tariff_price"])})
    for made in facts.get("agreed", ()):
        how = _("weighted by each gas day's volume") if "daily" in made else _("the mean over the days")
        yield Step(_("Agreed price"), price_formula(made) + (f" ({how})" if "series" in made else ""))
    if "below_agreed" in facts:
        text = _("The agreed %(price)s zł/MWh is higher, so the customer pays the tariff's price.")
        yield Step(_("Agreed price"), text % {"price": number(facts["below_agreed"], 2)})
    if "agreed_fee" in facts:
        yield Step(_("Agreed fee"), _("The agreement's monthly fee replaces the subscription."))
    if "heat" in facts:
        price, delivered, reference = (number(value) for value in facts["heat"])
        text = f"{price} zł × {delivered} MJ/m³ ÷ {reference} MJ/m³ = {number(line.unit_price)} zł"
        yield Step(_("Calorific correction"), text)
    if "multiplied" in facts:
        rate, multiplier = (number(value) for value in facts["multiplied"])
        yield Step(_("Rate"), f"{rate} zł × {multiplier} = {number(line.unit_price)} zł")
    if "excise" in facts:
        text = f"{number(line.quantity)} × {number(facts['excise'])} zł = {zloty(line.excise)}"
        yield Step(_("Excise contained"), text)


def explain_line(line: Line) -> list[Step]:
    """A line of another kind may bring ready steps under the key "steps", as pairs of label and text."""
    facts = line.explanation
    steps = [Step(label, text) for label, text in facts.get("steps", ())]
    if "volume" in facts:
        steps += _volume_steps(facts)
    if "protected" in facts:
        steps.append(_protected_step(*facts["protected"]))
    if "share" in facts:
        steps.append(_share_step(line, *facts["share"]))
    if "months" in facts:
        steps += _month_steps(line, facts)
    if "hours" in facts:
        steps += _capacity_steps(line, facts)
    steps += _price_steps(line, facts)
    product = f"{number(line.quantity)} {line.unit} × {number(line.unit_price, 2)} zł = {zloty(line.net)}"
    return [*steps, Step(_("Net amount"), product)]

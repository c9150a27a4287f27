"""The tariff's name, issuer, decision, dates and single settings."""

import re
from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext as _

from tariffs.text_reader.lines import Line, number
from tariffs.text_reader.result import Finding, TariffReading

_MONTHS = ["stycz", "lut", "mar", "kwie", "maj", "czerw", "lip", "sierp", "wrze", "pa", "listop", "grud"]
_DATE = (
    rf"(?<![\w(])(?P<day>\d{{1,2}})(?: (?P<month_name>{'|'.join(_MONTHS)})\S{{1,10}} |[.-](?P<month>\d\d)[.-])"
    r"(?P<year>(?:19|20)\d\d)"
)
_NO_OTHER_DATE = r"(?:(?!\d{4} ?r|ustaw[ay]|rozporzadz).)"
_DATES = {
    "decision_date": [
        rf"decyzj\w+ prezesa (?:ure|urzedu regulacji energetyki) (?:(?:nr|znak:?) \S+ )?z dnia {_DATE}",
        rf"zatwierdzon\w+ (?:decyzja|przez prezesa){_NO_OTHER_DATE}{{0,90}}?(?:w dniu|z dnia) {_DATE}",
        rf"[a-z], (?:dnia |dn\. )?{_DATE}(?=.{{0,160}}d ?e ?c ?y ?z ?j ?a\b)",
    ],
    "published_on": [rf"opublikowan\w+ w \W?biuletynie{_NO_OTHER_DATE}{{0,120}}?z dnia {_DATE}"],
    "valid_from": [
        rf"(?:obowiazuj\w+|wchodzi w zycie) (?:od dnia|od|z dniem|w dniu|dnia)? ?{_DATE}",
        rf"taryfa.{{0,250}}jest stosowana{_NO_OTHER_DATE}{{0,160}}? od dnia {_DATE}",
    ],
    "valid_to": [rf"(?:na okres|obowiazuj\w+(?: od .{{8,32}}?)?) do (?:dnia )?{_DATE}"],
}
# The regulator's file numbers carry 4212, its class for gas tariffs.
_DECISION = re.compile(r"\b[A-Z]{3}[A-Z.\d]{0,8}(?: ?- ?\d?)?\.? ?42\d\d ?[.-] ?\d[\w().\-/]{4,50}")
_NAME = re.compile(r"\btaryf[aey]((?: (?:dla|w zakresie)(?: [a-z]+){1,6}?)?) nr\.? ?(\d{1,3}(?:/\d{4})?)\b")
_ISSUER = re.compile(
    r"przedsi[eg]biorstwo energetyczne[ :-]{1,4}(\w.{1,90}?"
    r"(?:sp\. ?z ?[o0]\. ?[o0]\.?|spolka z o\. ?o\.|s\. ?a\.|spolka akcyjna|spolka z ograniczona odpowiedzialnoscia))"
)
_REFERENCE_CALORIFIC = re.compile(r"cen\w+ .{0,80}odpowiada\w* ciep[lt]u spalania.{0,40}?(\d\d(?:,\d{1,3})?) ?mj/m")
_DAY_START = re.compile(
    r"(?:doba|miesiac|rok) (?:umown|gazow)\w+.{0,260}?od godz\w*\.? ([012]?\d)[:.]?00(?P<eve> ostatniego| dnia poprz)?"
)
_MULTIPLES = {"dwu": 2, "trzy": 3, "cztero": 4, "piecio": 5, "szescio": 6}
_OVERRUN = re.compile(
    rf"przekroczy\w+ .{{0,30}}moc\w* umown.{{0,300}}?(?:(\d) ?- ?|({'|'.join(_MULTIPLES)}))krotn",
)
_AMENDMENT = re.compile(r"\bzmiana(?: nr\.? ?\d+)?(?: do)? taryfy(?:(?: [a-z]+){0,6}? nr\.? ?\d+(?:/\d{4})?)?")
# The amended tariff is spoken of in the genitive or the locative, and the amendment in the nominative.
_CITATION = re.compile(
    r"(?:zatwierdzonej|zmienionej|opublikowanej|obowiazujacej|stosowanej|ktora obowiazuje) .{0,200}?"
    r"(?:19|20)\d\d ?r(?:oku)?\b\.?(?: do (?:dnia )?\d.{4,20}?\d{4} ?r)?(?:,? \(?(?:znak|nr):? \S+)?"
)
_DURATION = re.compile(r"na okres (\d{1,2}) miesi[eg]cy")


class _Text:
    """The whole text as one line, since sentences wrap, with the way back to the source lines."""

    def __init__(self, lines: list[Line]) -> None:
        self.lines = [Line(line.number, " ".join(line.text.split())) for line in lines if line.text.strip()]
        self.printed = " ".join(line.text for line in self.lines)
        self.bare = " ".join(line.bare for line in self.lines)

    def forget(self, pattern: re.Pattern[str]) -> None:
        for found in list(pattern.finditer(self.bare)):
            self.bare, self.printed = (
                text[: found.start()] + "_" * len(found[0]) + text[found.end() :] for text in (self.bare, self.printed)
            )

    def line_at(self, position: int) -> Line:
        for line in self.lines:
            position -= len(line.text) + 1
            if position < 0:
                return line
        return self.lines[-1]


def read_particulars(lines: list[Line], reading: TariffReading) -> None:
    text = _Text(lines)
    amendment = _AMENDMENT.search(text.bare[:600])
    if amendment:
        text.forget(_CITATION)
    reading.settings.update(_identity(text))
    reading.settings.update(_dates(text))
    if amendment:
        name = text.printed[amendment.start() : amendment.end()].capitalize()
        reading.settings["name"] = Finding(name, text.line_at(amendment.start()))
        _drop_doubtful(text, reading)
    reading.settings.update(_billing_settings(text))
    if found := _ISSUER.search(text.bare):
        reading.issuer_name = Finding(text.printed[found.start(1) : found.end(1)], text.line_at(found.start(1)))
    if "valid_to" not in reading.settings and (found := _DURATION.search(text.bare)):
        reading.could_not_read(
            _("The last day is not given. Line %(line)d approves the tariff for %(months)s months from its start.")
            % {"line": text.line_at(found.start()).number, "months": found[1]}
        )


def _drop_doubtful(text: _Text, reading: TariffReading) -> None:
    """An amendment that still shows two decisions or two dates may be citing either."""
    doubtful = {"decision": {found.rstrip(".") for found in _DECISION.findall(text.printed)}}
    for key, patterns in _DATES.items():
        doubtful[key] = {str(found.groups()) for pattern in patterns[:2] for found in re.finditer(pattern, text.bare)}
    for key, seen in doubtful.items():
        if len(seen) > 1 and (dropped := reading.settings.pop(key, None)):
            message = _("Line %(line)d may be about the tariff that is amended, so its date or number was left out.")
            reading.could_not_read(message % {"line": dropped.line.number})


def _identity(text: _Text) -> Iterator[tuple[str, Finding]]:
    if found := _NAME.search(text.bare):
        subject = text.printed[found.start(1) : found.end(1)].lower()
        yield "name", Finding(f"Taryfa{subject} nr {found[2]}", text.line_at(found.start()))
    elif title := next((line for line in text.lines[:40] if re.fullmatch(r"taryfa [\w ]{5,90}", line.bare)), None):
        yield "name", Finding(title.text.capitalize(), title)
    if found := _DECISION.search(text.printed):
        yield "decision", Finding(found[0].replace(" ", "").rstrip("."), text.line_at(found.start()))


def _dates(text: _Text) -> Iterator[tuple[str, Finding]]:
    for key, patterns in _DATES.items():
        for found in filter(None, (re.search(pattern, text.bare) for pattern in patterns)):
            month = _MONTHS.index(found["month_name"]) + 1 if found["month_name"] else int(found["month"])
            try:
                day = date(int(found["year"]), month, int(found["day"]))
            except ValueError:
                continue
            yield key, Finding(day, text.line_at(found.start("day")))
            break


def _billing_settings(text: _Text) -> Iterator[tuple[str, Finding]]:
    if found := _REFERENCE_CALORIFIC.search(text.bare):
        yield "reference_calorific", Finding(number(found[1]), text.line_at(found.start(1)))
    if (found := _DAY_START.search(text.bare)) and int(found[1]) < 24:
        offset = int(found[1]) - 24 if found["eve"] else int(found[1])
        if -12 <= offset <= 12:
            yield "day_offset_hours", Finding(offset, text.line_at(found.start(1)))
    if found := _OVERRUN.search(text.bare):
        multiplier = int(found[1]) if found[1] else _MULTIPLES[found[2]]
        yield "overrun_multiplier", Finding(multiplier, text.line_at(found.end() - 1))

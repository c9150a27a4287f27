"""The letters' wording. Only `{name}` placeholders are filled in: the text is never run as a template."""

import re
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.utils.translation import gettext_lazy as _

from gasbilling.common.errors import Refusal
from invoicing.models import Wording

_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


class Usual(NamedTuple):
    label: Any
    text: str
    # Each placeholder with an invented value, for the preview.
    sample: dict[str, str]
    required: tuple[str, ...] = ()


USUAL = {
    "reminder": Usual(
        _("Reminder"),
        "Do dnia {dzień} nie odnotowaliśmy zapłaty wymienionych należności. Prosimy o ich uregulowanie do {termin}. "
        "Za czas opóźnienia należą się odsetki.\n\n"
        "Jeżeli należności zostały już zapłacone, prosimy uznać to pismo za nieaktualne.",
        {"dzień": "02.03.2026", "termin": "09.03.2026"},
    ),
    "notice": Usual(
        _("Notice of suspension"),
        "Wzywamy do zapłaty wymienionych zaległych i bieżących należności w dodatkowym terminie 14 dni od dnia "
        "otrzymania tego pisma.\n\n"
        "Jeżeli nie zostaną zapłacone, zamierzamy wstrzymać dostarczanie paliwa gazowego (art. 6b ustawy – Prawo "
        "energetyczne) i możemy wypowiedzieć umowę. Dotyczy to punktów poboru: {punkty}.\n\n"
        "Dostarczanie zostanie wznowione po zapłacie zaległości wraz z odsetkami. Za wstrzymanie i wznowienie może "
        "zostać pobrana opłata określona w taryfie.\n\n"
        "Jeżeli kwestionują Państwo te należności, można złożyć reklamację w ciągu 14 dni od otrzymania tego pisma. "
        "Do czasu jej rozpatrzenia dostarczanie nie zostanie wstrzymane (art. 6c tej ustawy).",
        {"punkty": "PL0001 (ul. Przykładowa 1, 00-001 Warszawa)"},
        ("punkty",),
    ),
    "interest": Usual(
        _("Interest note"),
        "Naliczamy {podstawa}, od dnia następującego po terminie płatności do dnia zapłaty. Termin przypadający na "
        "sobotę, niedzielę lub święto upływa w najbliższy dzień roboczy.",
        {"podstawa": "odsetki ustawowe za opóźnienie"},
    ),
    "rise": Usual(
        _("Notice of a rise"),
        "Zgodnie z art. 5 ust. 6 ustawy – Prawo energetyczne informujemy, że od dnia {dzień} obowiązuje: {taryfa}. "
        "Zmieniają się następujące ceny i stawki netto:\n\n{ceny}\n\nPozostałe warunki umowy nie zmieniają się.",
        {"dzień": "01.01.2027", "taryfa": "Taryfa nr 2", "ceny": "Grupa W-2, paliwo gazowe: z 0,20 na 0,21 zł/kWh"},
        ("dzień", "ceny"),
    ),
    "complaint": Usual(
        _("Answer to a complaint"),
        "Państwa reklamacja wpłynęła dnia {dzień}. {decyzja} za zasadną.\n\n{odpowiedź}",
        {"dzień": "02.03.2026", "decyzja": "Uznajemy ją", "odpowiedź": "Odczyt został poprawiony."},
        ("decyzja", "odpowiedź"),
    ),
    "email": Usual(
        _("E-mail with a letter"),
        "Dzień dobry,\n\nw załączniku przesyłamy dokument: {dokument}. Dotyczy on umowy {umowa}.\n\n"
        "Z poważaniem\n{sprzedawca}",
        {"dokument": "Upomnienie nr UP/GAZ/2026/000001", "umowa": "U000001", "sprzedawca": "Gaz Przykładowy"},
    ),
}


def text_of(letter: str) -> str:
    return Wording.objects.filter(letter=letter).values_list("text", flat=True).first() or USUAL[letter].text


def paragraphs(text: str, values: dict[str, str]) -> list[str]:
    return [_PLACEHOLDER.sub(lambda found: values[found[1]], each) for each in re.split(r"\n\s*\n", text.strip())]


def checked(letter: str, text: str) -> str:
    text, usual = text.replace("\r\n", "\n").strip() or USUAL[letter].text, USUAL[letter]
    used = set(_PLACEHOLDER.findall(text))
    if unknown := used - usual.sample.keys():
        raise Refusal(_("This letter has no placeholder {%(name)s}.") % {"name": min(unknown)}, field="text")
    if missing := set(usual.required) - used:
        raise Refusal(_("This letter must have the placeholder {%(name)s}.") % {"name": min(missing)}, field="text")
    return text


def save_wording(*, letter: str, text: str, user: User | None) -> None:
    """An empty text brings the usual one back. Issued letters stay as they are."""
    wording = Wording.objects.filter(letter=letter).first() or Wording(letter=letter)
    wording.text, vars(wording)["_history_user"] = checked(letter, text), user
    wording.save()

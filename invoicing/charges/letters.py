"""Letters that move no money: about a complaint, a refused bonifikata and a suspension. They are Polish."""

from collections.abc import Sequence
from datetime import date

from customers.models import Complaint, Contract, Suspension
from gasbilling.common.formatting import day, zloty
from invoicing.charges.bonuses import facts_in_words
from invoicing.charges.models import Bonus
from invoicing.charges.pricing import point_in_words
from invoicing.charges.selectors import answer_due, standing_bonuses, standing_fees
from invoicing.documents import wording
from invoicing.documents.parties import heading_of
from invoicing.printing.renderer import render_pdf

_CAUSES: dict[str, str] = {
    Suspension.Cause.DEBT: "zwłoka w zapłacie mimo pisemnego powiadomienia",
    Suspension.Cause.DANGER: "instalacja stwarza bezpośrednie zagrożenie",
    Suspension.Cause.ILLEGAL_USE: "nielegalne pobieranie paliwa gazowego",
    Suspension.Cause.REQUEST: "zlecenie odbiorcy",
}


def _letter(contract: Contract, name: str, dated: date, subject: str, paragraphs: Sequence[str]) -> bytes:
    context = {"heading": heading_of(contract), "name": name, "issue_date": dated, "subject": subject}
    return render_pdf("charges/letter_pdf.html", context | {"paragraphs": [each for each in paragraphs if each]})


def complaint_pdf(complaint: Complaint) -> bytes:
    """The answer or, until there is one, the acknowledgement."""
    received = f"Państwa reklamacja wpłynęła dnia {day(complaint.received_on)}."
    if not complaint.answered_on:
        deadline = answer_due(complaint)
        term = f"do dnia {day(deadline)}" if deadline else "w ciągu 14 dni od zakończenia kontroli lub pomiarów"
        paragraphs = [f"{received} Odpowiemy na nią {term}.", complaint.description]
        name = "Potwierdzenie przyjęcia reklamacji"
        return _letter(complaint.contract, name, complaint.received_on, complaint.subject, paragraphs)
    decision = "Uznajemy ją" if complaint.upheld else "Nie uznajemy jej"
    values = {"dzień": day(complaint.received_on), "decyzja": decision, "odpowiedź": complaint.answer}
    paragraphs = wording.paragraphs(wording.text_of("complaint"), values)
    paragraphs += [
        f"Za zwłokę w odpowiedzi przysługuje Państwu bonifikata w kwocie {zloty(bonus.amount)}."
        for bonus in standing_bonuses().filter(complaint=complaint)
    ]
    return _letter(complaint.contract, "Odpowiedź na reklamację", complaint.answered_on, complaint.subject, paragraphs)


def refusal_pdf(bonus: Bonus) -> bytes:
    assert bonus.decided_on
    paragraphs = [*facts_in_words(bonus), f"Nie udzielamy bonifikaty. Uzasadnienie: {bonus.reason}"]
    return _letter(bonus.contract, "Odmowa udzielenia bonifikaty", bonus.decided_on, bonus.name, paragraphs)


def suspension_pdf(suspension: Suspension) -> bytes:
    supply, resumed_on = suspension.supply, suspension.resumed_on
    paragraphs = [
        f"Dostarczanie paliwa gazowego wstrzymano dnia {day(suspension.suspended_on)}."
        f" Przyczyna: {_CAUSES[suspension.cause]}.",
        suspension.note,
        f"Dostarczanie wznowiono dnia {day(resumed_on)}."
        if resumed_on
        else "Dostarczanie wznowimy niezwłocznie po ustaniu przyczyny. Za wznowienie może zostać pobrana opłata.",
        "Za czas wstrzymania należą się opłata abonamentowa i stałe opłaty dystrybucyjne.",
    ]
    paragraphs += [
        f"Opłata za wznowienie: {zloty(fee.gross)} brutto, faktura {fee.document.number}."
        for fee in standing_fees().filter(suspension=suspension)
    ]
    name = "Potwierdzenie wznowienia dostaw" if resumed_on else "Zawiadomienie o wstrzymaniu dostaw"
    dated = resumed_on or suspension.suspended_on
    return _letter(supply.contract, name, dated, f"Punkt poboru {point_in_words(supply)}", paragraphs)

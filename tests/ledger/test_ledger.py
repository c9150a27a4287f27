from datetime import date
from decimal import Decimal

import pytest

from gasbilling.common.errors import Refusal
from invoicing.documents.notes import NoteRow, cancel_note, issue_note
from invoicing.ledger import selectors, services
from invoicing.ledger.models import Entry
from tests import firm

pytestmark = pytest.mark.django_db


@pytest.fixture
def contract():
    return firm.supply(firm.issuer()).contract


def post(contract, amount, day, **fields):
    kind = "payment" if amount.startswith("-") else "opening"
    return services.post(
        contract=contract, kind=kind, amount=Decimal(amount), day=date(2025, 1, day), user=None, **fields
    )


def remaining(contract):
    return [str(debt.remaining) for debt in selectors.settlements([contract.pk])[contract.pk].debts]


def test_ten_and_twenty_less_thirty_grosze_is_settled(contract):
    for amount in ("0.10", "0.20", "-0.30"):
        post(contract, amount, 1)
    assert str(selectors.balance(contract.pk)) == "0.00"


def test_a_payment_settles_the_named_debt_and_then_the_oldest(contract):
    _oldest, _middle, named = (post(contract, "100", day) for day in (1, 2, 3))
    payment = post(contract, "-130", 4, settles=named)
    assert remaining(contract) == ["70.00", "100.00", "0.00"]
    services.reverse(entry=payment, reason="Omyłka", day=date(2025, 1, 5), user=None)
    assert remaining(contract) == ["100.00"] * 3
    with pytest.raises(Refusal):
        services.reverse(entry=payment, reason="Drugi raz", day=date(2025, 1, 5), user=None)


def test_an_overpayment_waits_for_the_next_debt(contract):
    post(contract, "-130", 1)
    post(contract, "100", 2)
    settlement = selectors.settlements([contract.pk])[contract.pk]
    assert (settlement.open_debts, [part.amount for part in settlement.unused]) == ([], [30])


def test_a_note_is_undone_only_by_its_negative(contract):
    who = {"today": firm.TODAY, "user": None}
    rows = [NoteRow("Bonifikata", "6 × 22,65 zł", Decimal("135.90"))]
    note = issue_note(contract=contract, kind="credit", title="Bonifikata", rows=rows, **who)
    assert selectors.balance(contract.pk) == Decimal("-135.90")
    with pytest.raises(Refusal):
        services.reverse(entry=Entry.objects.get(), reason="Omyłka", day=firm.TODAY, user=None)
    assert cancel_note(note=note, reason="Omyłka", **who).number == "NU/GAZ/2026/000002"
    assert selectors.balance(contract.pk) == 0

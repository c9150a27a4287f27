from datetime import date
from decimal import Decimal

import pytest

from gasbilling.common.errors import NeedsConfirmation, Refusal
from tariffs import review, versions
from tariffs.comparison import Difference, compare
from tariffs.content import TariffContent
from tariffs.models import Tariff
from tariffs.services import editing
from tests.tariffs.samples import FILE, TODAY, load, load_published, mark_billed

pytestmark = pytest.mark.usefixtures("db", "english")


def dated(settings, text=FILE):
    return text.replace("valid_from = 2026-01-01", settings)


def warnings(text):
    return review.warnings_for(load(text, activate=False), today=TODAY)


def test_a_sound_tariff_has_no_warnings():
    assert warnings(FILE) == []


def test_a_gap_after_the_previous_tariff_is_named_by_its_days():
    load(dated("valid_from = 2025-01-01\nvalid_to = 2025-12-29"))
    assert "No tariff covers 30.12.2025 – 31.12.2025" in warnings(FILE)[0]
    assert warnings(dated("valid_from = 2025-12-30")) == []


@pytest.mark.parametrize(("published", "days"), [("12-19", 13), ("12-18", None), ("11-17", None), ("11-16", 46)])
def test_the_start_is_14_to_45_days_after_publication(published, days):
    expected = [f"Days from publication to the start: {days}. The Energy Law allows 14 to 45."] if days else []
    assert warnings(dated(f"valid_from = 2026-01-01\npublished_on = 2025-{published}")) == expected


@pytest.mark.parametrize(
    "text",
    [FILE.replace("20.426", "0.20426"), FILE.replace("20.426", "204.26"), FILE.replace("gr/kWh", "zł/m3")],
    ids=["zł/kWh", "zł/MWh", "gr/kWh under m3"],
)
def test_a_price_in_another_unit_is_noticed(text):
    assert "looks like another unit" in warnings(text)[0]


def test_the_heating_surcharge_is_checked_against_that_of_its_year():
    assert warnings(dated("valid_from = 2021-06-01")) == [
        "W-3.6: the heating surcharge is 0,390 gr/kWh, and the statutory one is 0,362."
    ]
    assert review.warnings_for(load_published("ignitis-1"), today=TODAY) == []


def test_a_tariff_is_expiring_until_every_group_has_a_next_one():
    ending = load(dated("valid_from = 2026-01-01\nvalid_to = 2026-12-31") + '[groups."W-4"]\nprice_exempt = 20')
    assert review.warnings_for(ending, today=TODAY) == ["The tariff expires on 31.12.2026, and none follows it."]
    load(dated("valid_from = 2027-01-01"))
    assert list(versions.expiring(today=TODAY)) == [ending]
    load(dated("valid_from = 2027-01-01").replace("W-3.6", "W-4"))
    assert not versions.expiring(today=TODAY)


def test_standing_tells_active_tariffs_apart():
    for start in ("2025-01-01", "2026-01-01", "2027-01-01"):
        load(dated(f"valid_from = {start}"))
    tariffs = versions.with_standing(Tariff.objects.order_by("valid_from"), today=TODAY)
    assert [tariff.standing for tariff in tariffs] == ["superseded", "current", "future"]


def test_warnings_stop_activation_until_confirmed():
    draft = load_published("energia-polska-2017", activate=False)
    with pytest.raises(NeedsConfirmation, match="1,000 gr/kWh"):
        editing.activate_tariff(tariff=draft, today=TODAY)
    assert editing.activate_tariff(tariff=draft, today=TODAY, confirmed=True).status == "active"


def test_a_billed_tariff_cannot_be_changed_even_through_a_stale_copy(tariff):
    mark_billed(Tariff.objects.get())
    with pytest.raises(editing.TariffFrozen):
        editing.change_tariff(tariff=tariff, content=TariffContent.of(tariff), today=TODAY)
    with pytest.raises(Refusal, match="Only a draft"):
        editing.delete_draft(tariff=tariff)


def test_a_corrected_copy_withdraws_the_billed_original(tariff, administrator):
    copy = editing.copy_to_correct(tariff=mark_billed(tariff))
    with pytest.raises(NeedsConfirmation, match=r"will be withdrawn.*until you issue corrections"):
        editing.activate_tariff(tariff=copy, today=TODAY)
    editing.activate_tariff(tariff=copy, today=TODAY, user=administrator, confirmed=True)
    assert dict(Tariff.objects.values_list("pk", "status")) == {tariff.pk: "withdrawn", copy.pk: "active"}
    assert tariff.history.first().history_user == administrator


def test_an_active_tariff_cannot_be_moved_onto_anothers_start_or_emptied(tariff):
    later = load(dated("valid_from = 2027-01-01"))
    with pytest.raises(Refusal, match="already starts"):
        editing.change_tariff(tariff=later, content=TariffContent.of(tariff), today=TODAY, confirmed=True)
    with pytest.raises(Refusal, match="no groups"):
        editing.change_tariff(tariff=later, content=TariffContent(TariffContent.of(later).settings), today=TODAY)
    assert Tariff.objects.get(pk=later.pk).valid_from == date(2027, 1, 1)


def test_withdrawing_returns_an_unused_tariff_to_a_draft(tariff):
    assert editing.withdraw_tariff(tariff=tariff).status == "draft"
    assert editing.withdraw_tariff(tariff=mark_billed(load())).status == "withdrawn"


def test_the_next_tariff_starts_after_the_last_and_is_compared_with_it():
    last = load_published("gazpartner-2")
    draft = editing.copy_as_next(tariff=last)
    assert (draft.valid_from, draft.valid_to, draft.decision) == (date(2009, 3, 1), None, "")
    assert versions.previous_version(draft) == last
    content = TariffContent.of(draft)
    content.groups[0] |= {"price_exempt": Decimal("1.2426"), "capacity_max": 500}
    content.amounts[4]["amount"] = Decimal(320)
    comparison = compare(TariffContent.of(last), content)
    price, subscription, *_ = comparison.groups[0].rates
    assert (price.before, price.after, price.percent, subscription.changed) == ("1,0355", "1,2426", 20, False)
    assert comparison.others[-2:] == [
        Difference("W: Capacity up to", "999", "500"),
        Difference("Wznowienie dostaw po wstrzymaniu", "300,00\u00a0zł", "320,00\u00a0zł"),
    ]

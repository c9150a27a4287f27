"""Creating, changing and activating tariffs."""

import hashlib
from datetime import date
from itertools import zip_longest

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from gasbilling.common import storage
from gasbilling.common.errors import NeedsConfirmation, Refusal
from gasbilling.common.models import StoredFile
from gasbilling.common.periods import DAY
from tariffs import review, versions
from tariffs.content import TariffContent
from tariffs.models import Issuer, Tariff, TariffAmount, TariffGroup
from tariffs.services.records import Author, corrections_notice, delete, save_changes
from tariffs.succession import gaps_of

MAX_DECISION_BYTES = 30 * 1024 * 1024
FROZEN = gettext_lazy("A tariff that has been billed from or withdrawn cannot be changed. Activate a corrected copy.")


class InvalidTariff(Refusal):
    def __init__(self, faults: list[str]) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults


class TariffFrozen(Refusal):
    pass


def _locked(tariff: Tariff) -> Tariff:
    # Locking the issuer keeps two activations with one start from missing each other.
    Issuer.objects.select_for_update(no_key=True).get(pk=tariff.issuer_id)
    current = Tariff.objects.select_for_update().filter(pk=tariff.pk).first()
    if current is None:
        raise Refusal(_("The tariff has been deleted."))
    return current


def is_editable(tariff: Tariff) -> bool:
    return not tariff.billed_from and tariff.status != Tariff.Status.WITHDRAWN


def _write(tariff: Tariff, content: TariffContent, user: Author) -> None:
    if faults := content.faults():
        raise InvalidTariff(faults)
    save_changes(tariff, content.settings, user)
    stored = {group.code: group for group in tariff.groups.all()}
    for values in content.groups:
        row = stored.pop(values["code"], None)
        save_changes(row or TariffGroup(tariff=tariff), values, user)
    for group in stored.values():
        delete(group, user)
    for amount, wanted in zip_longest(tariff.amounts.all(), content.amounts):
        if wanted:
            save_changes(amount or TariffAmount(tariff=tariff), wanted, user)
        else:
            delete(amount, user)


@transaction.atomic
def create_draft(*, issuer: Issuer, content: TariffContent, user: Author = None) -> Tariff:
    tariff = Tariff(issuer=issuer)
    _write(tariff, content, user)
    return tariff


@transaction.atomic
def change_tariff(
    *, tariff: Tariff, content: TariffContent, today: date, user: Author = None, confirmed: bool = False
) -> Tariff:
    """An active tariff can still be mended until the first invoice, and is then checked as on activation."""
    tariff = _locked(tariff)
    if not is_editable(tariff):
        raise TariffFrozen(FROZEN)
    if tariff.status == Tariff.Status.DRAFT:
        _write(tariff, content, user)
        return tariff
    if gaps := gaps_of(tariff, content):
        raise InvalidTariff(gaps)
    accepted = review.warnings_for(tariff, today=today)
    _write(tariff, content, user)
    if rivals := versions.rivals(tariff):
        raise Refusal(_("“%(tariff)s” already starts on that day for these groups.") % {"tariff": rivals[0]})
    warnings = [warning for warning in review.warnings_for(tariff, today=today) if warning not in accepted]
    if warnings and not confirmed:
        raise NeedsConfirmation(*warnings)
    return tariff


def copy_as_next(*, tariff: Tariff, user: Author = None) -> Tariff:
    """The same prices and rules, with the old decision and dates left behind."""
    content = TariffContent.of(tariff)
    content.settings |= {
        "name": (_("Copy of %(name)s") % {"name": tariff.name})[:200],
        "decision": "",
        "decision_date": None,
        "published_on": None,
        "valid_from": tariff.valid_to + DAY if tariff.valid_to else None,
        "valid_to": None,
    }
    return create_draft(issuer=tariff.issuer, content=content, user=user)


@transaction.atomic
def copy_to_correct(*, tariff: Tariff, user: Author = None) -> Tariff:
    """An exact copy. Having the same start, it withdraws the original when it is activated."""
    draft = create_draft(issuer=tariff.issuer, content=TariffContent.of(tariff), user=user)
    save_changes(draft, {"decision_file": tariff.decision_file}, user)
    return draft


def activation_warnings(tariff: Tariff, *, today: date) -> list[str]:
    warnings = review.warnings_for(tariff, today=today)
    for rival in versions.rivals(tariff):
        warnings.append(_("“%(tariff)s” starts on the same day and will be withdrawn.") % {"tariff": rival})
    if tariff.valid_from and may_affect_invoices(tariff, today=today):
        warnings.append(corrections_notice(tariff.valid_from))
    return warnings


def may_affect_invoices(tariff: Tariff, *, today: date) -> bool:
    """Whether the tariff reaches back into days that another one may have been billed for."""
    if not tariff.valid_from or tariff.valid_from > today:
        return False
    earlier = versions.predecessor(tariff)
    overlaps = earlier and earlier.billed_from and (not earlier.valid_to or earlier.valid_to >= tariff.valid_from)
    return bool(overlaps) or any(rival.billed_from for rival in versions.rivals(tariff))


@transaction.atomic
def activate_tariff(*, tariff: Tariff, today: date, user: Author = None, confirmed: bool = False) -> Tariff:
    tariff = _locked(tariff)
    if tariff.status != Tariff.Status.DRAFT:
        raise Refusal(_("Only a draft can be activated."))
    if gaps := gaps_of(tariff):
        raise InvalidTariff(gaps)
    if not confirmed and (warnings := activation_warnings(tariff, today=today)):
        raise NeedsConfirmation(*warnings)
    for rival in versions.rivals(tariff):
        save_changes(_locked(rival), {"status": Tariff.Status.WITHDRAWN, "displaced_by": tariff}, user)
    save_changes(tariff, {"status": Tariff.Status.ACTIVE}, user)
    return tariff


@transaction.atomic
def withdraw_tariff(*, tariff: Tariff, user: Author = None) -> Tariff:
    """For a tariff that should never have been in force. What its activation withdrew comes back.

    One that was not billed from becomes a draft again.
    """
    tariff = _locked(tariff)
    if tariff.status != Tariff.Status.ACTIVE:
        raise Refusal(_("Only an active tariff can be withdrawn."))
    save_changes(tariff, {"status": Tariff.Status.WITHDRAWN if tariff.billed_from else Tariff.Status.DRAFT}, user)
    for displaced in Tariff.objects.filter(displaced_by=tariff):
        status = Tariff.Status.WITHDRAWN if versions.rivals(displaced) else Tariff.Status.ACTIVE
        save_changes(_locked(displaced), {"status": status, "displaced_by": None}, user)
    return tariff


@transaction.atomic
def delete_draft(*, tariff: Tariff, user: Author = None) -> None:
    tariff = _locked(tariff)
    if tariff.status != Tariff.Status.DRAFT or tariff.billed_from:
        raise Refusal(_("Only a draft can be deleted."))
    delete(tariff, user)


def store_decision(pdf: bytes) -> StoredFile:
    if len(pdf) > MAX_DECISION_BYTES:
        raise Refusal(_("The file is larger than %(limit)d MB.") % {"limit": MAX_DECISION_BYTES // 1024**2})
    if b"%PDF-" not in pdf[:1024]:
        raise Refusal(_("This is not a PDF file."))
    return storage.store(f"decision/{hashlib.sha256(pdf).hexdigest()}.pdf", pdf)


@transaction.atomic
def attach_decision(*, tariff: Tariff, pdf: bytes, user: Author = None) -> Tariff:
    """The decision moves no money, so it can be added to a tariff that is otherwise frozen."""
    tariff = _locked(tariff)
    save_changes(tariff, {"decision_file": store_decision(pdf)}, user)
    return tariff


@transaction.atomic
def decide_succession(*, tariff: Tariff, inherits: bool, user: Author = None) -> None:
    """For one of the first release's tariffs: whether the charges that it does not print go on, or end."""
    tariff = _locked(tariff)
    if tariff.succession == Tariff.Succession.INHERITS:
        raise Refusal(_("This tariff already leaves unprinted charges in force."))
    save_changes(tariff, {"succession": Tariff.Succession.INHERITS if inherits else Tariff.Succession.ENDS}, user)

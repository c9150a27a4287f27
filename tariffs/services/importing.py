"""Loading tariff files: all of them or none."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from tariffs import review, versions
from tariffs.content import TariffContent, Values
from tariffs.files.parsing import TariffFile, parse_tariff_file
from tariffs.models import Issuer, Tariff
from tariffs.services.editing import InvalidTariff, activate_tariff, create_draft
from tariffs.services.issuers import save_issuer
from tariffs.services.records import Author

_NEEDED_FOR_A_NEW_ISSUER = ("name", "nip", "street", "postcode", "city")


@dataclass
class Imported:
    file_name: str
    tariff: Tariff
    is_new: bool
    issuer_notice: str
    activated: bool = False
    warnings: list[str] = field(default_factory=list)


@transaction.atomic
def import_tariffs(
    *,
    files: Sequence[tuple[str, bytes]],
    today: date,
    activate: bool = False,
    replace: bool = False,
    issuer: Issuer | None = None,
    user: Author = None,
) -> list[Imported]:
    """`issuer` takes the place of the one that the files name. `replace` lets a tariff withdraw an active one."""
    results = []
    for name, data in files:
        try:
            result = _load(name, parse_tariff_file(data), issuer, user)
            if activate and result.tariff.status == Tariff.Status.DRAFT:
                result.tariff, result.activated = _activate(result.tariff, replace, today, user), True
        except Refusal as refusal:
            raise InvalidTariff([f"{name}: {line}" for line in str(refusal).splitlines()]) from refusal
        results.append(result)
    # Only now, since a later file may fill the gap that an earlier one leaves.
    for result in results:
        result.tariff.refresh_from_db()
        if result.is_new or result.activated:
            result.warnings = review.warnings_for(result.tariff, today=today)
    return results


def _load(name: str, file: TariffFile, issuer: Issuer | None, user: Author) -> Imported:
    notice = ""
    if issuer is None:
        issuer = _issuer(file.issuer, user)
        if differing := [key for key, value in file.issuer.items() if key != "code" and getattr(issuer, key) != value]:
            message = _("The stored details of %(issuer)s were kept, though the file differs in: %(keys)s.")
            notice = message % {"issuer": issuer, "keys": ", ".join(differing)}
    issuer = Issuer.objects.select_for_update(no_key=True).get(pk=issuer.pk)
    namesakes = issuer.tariffs.filter(name=file.content.settings["name"]).order_by("status")
    known = next((tariff for tariff in namesakes if TariffContent.of(tariff).same_as(file.content)), None)
    tariff = known or create_draft(issuer=issuer, content=file.content, user=user)
    return Imported(name, tariff, is_new=known is None, issuer_notice=notice)


def _issuer(details: Values, user: Author) -> Issuer:
    if not details.get("code"):
        raise Refusal(_("The key %(key)s is missing.") % {"key": "issuer.code"})
    known = Issuer.objects.filter(code__iexact=details["code"]).first()
    if known is None:
        if missing := [f"issuer.{key}" for key in _NEEDED_FOR_A_NEW_ISSUER if not details.get(key)]:
            raise Refusal(
                _("The issuer “%(code)s” is new, so the file must give: %(keys)s.")
                % {"code": details["code"], "keys": ", ".join(missing)}
            )
        return save_issuer(values=details, user=user)
    if details.get("nip", known.nip) != known.nip:
        raise Refusal(
            _("The code “%(code)s” belongs to %(issuer)s with NIP %(nip)s, and the file gives another NIP.")
            % {"code": known.code, "issuer": known, "nip": known.nip}
        )
    return known


def _activate(tariff: Tariff, replace: bool, today: date, user: Author) -> Tariff:
    if not replace and (rivals := versions.rivals(tariff)):
        raise Refusal(
            _("“%(tariff)s” is active from the same day with other contents. Use --replace to withdraw it.")
            % {"tariff": rivals[0]}
        )
    return activate_tariff(tariff=tariff, today=today, user=user, confirmed=True)

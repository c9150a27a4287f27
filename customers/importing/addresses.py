"""What a row says of an address and a tax number, which depends on its other cells."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from gasbilling.common.countries import POLAND
from gasbilling.common.identifiers import clean_foreign_tax_id, clean_nip, clean_postcode
from gasbilling.common.importing.entries import Entry
from gasbilling.common.letters import doubts_about


def complete_address(entry: Entry) -> None:
    values = entry.values
    country = values["country"] or POLAND
    for prefix in ("", "point_"):
        number = "/".join(filter(None, [values[f"{prefix}house"], values[f"{prefix}flat"]]))
        if number and not values[f"{prefix}street"]:
            entry.fail(_("A house number needs its street."), f"{prefix}street")
        elif number:
            joint = " " if values[f"{prefix}house"] else "/"
            values[f"{prefix}street"] = f"{values[f'{prefix}street']}{joint}{number}"[:200]
    if country == POLAND and values["postcode"].isdecimal() and len(values["postcode"]) < 5:
        values["postcode"] = values["postcode"].zfill(5)
        entry.warn(_("The postcode was stored as a number, and is read as %(postcode)s.") % values, "postcode")
    is_foreign = country != POLAND and not (values["nip"] or "").upper().startswith("PL")
    if values["nip"] and is_foreign and not values["tax_id"] and not _is_nip(values["nip"]):
        values["nip"], values["tax_id"] = None, values["nip"]
    for name, clean in (("postcode", clean_postcode), ("tax_id", clean_foreign_tax_id)):
        try:
            values[name] = values[name] and clean(values[name], country)
        except ValidationError as error:
            entry.fail(" ".join(error.messages), name)
    try:
        values["nip"] = values["nip"] and clean_nip(values["nip"])
    except ValidationError as error:
        entry.fail(" ".join(error.messages), "nip")
    if country != POLAND and not (values["point_street"] and values["point_postcode"] and values["point_city"]):
        entry.fail(_("A customer abroad needs the point's own address."), "point_street")
    postal = [values[f"postal_{name}"] for name in ("street", "postcode", "city")]
    if any(postal) and not all(postal):
        entry.fail(_("An address for letters needs its street, postcode and town."), "postal_street")
    for doubt in doubts_about(values["name"], values["street"], values["city"], values["recipient_name"]):
        entry.warn(f"{values['name']}: {doubt}", "name")


def _is_nip(text: str) -> bool:
    try:
        return bool(clean_nip(text))
    except ValidationError:
        return False

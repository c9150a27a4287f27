from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from gasbilling.common.errors import NeedsConfirmation, Refusal
from tariffs.content import Values, model_field
from tariffs.models import Issuer, IssuerAccount
from tariffs.services.records import Author, delete, save_changes

_TOGETHER = (("owner_first_name", "owner_last_name", "owner_birth_date"), ("first_number", "first_number_year"))


@transaction.atomic
def save_issuer(
    *, issuer: Issuer | None = None, values: Values, user: Author = None, confirmed: bool = False
) -> Issuer:
    current = Issuer.objects.select_for_update(no_key=True).get(pk=issuer.pk) if issuer else Issuer()
    candidate = Issuer.objects.get(pk=issuer.pk) if issuer else Issuer()
    for key, value in values.items():
        setattr(candidate, key, value)
    others = Issuer.objects.exclude(pk=candidate.pk)
    # Without the mark, two sellers with one format would give the same numbers.
    own_format = () if "{mark}" in candidate.number_format else ("number_format",)
    for key in ("code", "number_mark", "account_prefix", *own_format):
        value = getattr(candidate, key)
        if value and (other := others.filter(**{f"{key}__iexact": value}).first()):
            message = _("%(field)s “%(value)s” already belongs to %(issuer)s.")
            label = str(model_field(Issuer, key).verbose_name).capitalize()
            raise Refusal(message % {"field": label, "value": value, "issuer": other}, field=key)
    try:
        candidate.clean_fields()
    except ValidationError as error:
        key, messages = next(iter(error.message_dict.items()))
        raise Refusal(f"issuer.{key}: {' '.join(messages)}", field=key) from None
    _check_related_fields(candidate)
    if not confirmed and (warnings := _consequences(current, candidate)):
        raise NeedsConfirmation(*warnings)
    save_changes(current, values, user)
    return current


@transaction.atomic
def add_account(*, issuer: Issuer, bank_account: str, kind: str, name: str = "", user: Author = None) -> IssuerAccount:
    holders = Issuer.objects.filter(Q(bank_account=bank_account) | Q(accounts__bank_account=bank_account))
    if holder := holders.first():
        raise Refusal(_("This account is already on record for %(issuer)s.") % {"issuer": holder}, field="bank_account")
    account = IssuerAccount(issuer=issuer, bank_account=bank_account, kind=kind, name=name)
    account.full_clean()
    save_changes(account, {}, user)
    return account


def remove_account(*, account: IssuerAccount, user: Author = None) -> None:
    delete(account, user)


def _check_related_fields(issuer: Issuer) -> None:
    for keys in _TOGETHER:
        missing = [key for key in keys if not getattr(issuer, key)]
        if 0 < len(missing) < len(keys):
            labels = ", ".join(str(model_field(Issuer, key).verbose_name) for key in keys)
            raise Refusal(_("Give all of these or none: %(fields)s.") % {"fields": labels}, field=missing[0])
    if issuer.owner_birth_date and not 1900 <= issuer.owner_birth_date.year <= 2100:
        raise Refusal(_("Check the year."), field="owner_birth_date")
    if issuer.message_from and issuer.message_to and issuer.message_to < issuer.message_from:
        raise Refusal(_("The end is before the start."), field="message_to")
    if (issuer.paid_capital or 0) > (issuer.share_capital or 0):
        raise Refusal(_("The capital paid in is above the share capital."), field="paid_capital")
    if IssuerAccount.objects.filter(bank_account=issuer.bank_account, kind=IssuerAccount.Kind.VAT).exists():
        raise Refusal(_("This is a VAT account, which customers cannot pay into."), field="bank_account")


def _consequences(current: Issuer, wanted: Issuer) -> list[str]:
    """What a change means for a firm whose invoices are already out."""
    if current.pk is None or not current.tariffs.filter(billed_from=True).exists():
        return []
    messages = {
        "nip": _("Issued invoices keep the old NIP. A firm with another NIP should be entered as a new seller."),
        "account_prefix": _("Every contract gets a new account number, and issued invoices show the old ones."),
    }
    return [message for key, message in messages.items() if getattr(current, key) not in ("", getattr(wanted, key))]

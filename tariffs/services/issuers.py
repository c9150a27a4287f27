from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from gasbilling.common.errors import NeedsConfirmation, Refusal
from tariffs.content import Values, model_field
from tariffs.models import Issuer
from tariffs.services.records import Author, save_changes


@transaction.atomic
def save_issuer(
    *, issuer: Issuer | None = None, values: Values, user: Author = None, confirmed: bool = False
) -> Issuer:
    current = Issuer.objects.select_for_update(no_key=True).get(pk=issuer.pk) if issuer else Issuer()
    candidate = Issuer.objects.get(pk=issuer.pk) if issuer else Issuer()
    for key, value in values.items():
        setattr(candidate, key, value)
    others = Issuer.objects.exclude(pk=candidate.pk)
    for key in ("code", "number_mark", "account_prefix"):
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
    if not confirmed and (warnings := _consequences(current, candidate)):
        raise NeedsConfirmation(*warnings)
    save_changes(current, values, user)
    return current


def _consequences(current: Issuer, wanted: Issuer) -> list[str]:
    """What a change means for a firm whose invoices are already out."""
    if current.pk is None or not current.tariffs.filter(billed_from=True).exists():
        return []
    messages = {
        "nip": _("Issued invoices keep the old NIP. A firm with another NIP should be entered as a new seller."),
        "account_prefix": _("Every contract gets a new account number, and issued invoices show the old ones."),
    }
    return [message for key, message in messages.items() if getattr(current, key) not in ("", getattr(wanted, key))]

"""A seller's KSeF settings: changing them and trying them."""

from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from gasbilling.common import formatting
from gasbilling.common.errors import NeedsConfirmation, Refusal
from invoicing.ksef.credentials import LOGIN, OFFLINE, KeyPair, Token, certificate_facts, seal, unseal
from invoicing.ksef.models import CREDENTIAL_FIELDS, TRIALS, Connection, Environment, Filing, Sender, Session
from invoicing.ksef.pacing import take_call
from invoicing.models import Invoice, Registration
from tariffs.models import Issuer

if TYPE_CHECKING:
    from invoicing.ksef.gateway import Gateway


def connection_of(seller: Issuer) -> Connection:
    """Unsaved and off where the seller has none."""
    return Connection.objects.filter(pk=seller.pk).first() or Connection(seller=seller)


@sensitive_variables()
@transaction.atomic
def save_connection(
    *,
    seller: Issuer,
    environment: str,
    login_method: str,
    send_consumers: bool = False,
    token: str = "",
    login_pair: KeyPair | None = None,
    offline_pair: KeyPair | None = None,
    today: date,
    user: User | None,
    confirmed: bool = False,
) -> Connection:
    """Credentials left out stay as they are. Switching off erases them."""
    connection = connection_of(seller)
    moves = environment != connection.environment
    if moves:
        # One environment's credentials are worthless in another, and must not be sent there.
        for name in CREDENTIAL_FIELDS:
            setattr(connection, name, "")
    connection.environment, connection.login_method = environment, login_method
    connection.send_consumers = send_consumers
    if connection.is_on:
        _keep_credentials(connection, token, login_pair, offline_pair, today)
    if moves:
        _leave_environment(connection, confirmed)
    connection._history_user = user  # type: ignore[attr-defined]
    connection.save()
    Sender.objects.update_or_create(connection=connection, defaults={"failures": 0, "last_error": ""})
    return connection


@sensitive_variables()
def _keep_credentials(
    connection: Connection, token: str, login: KeyPair | None, offline: KeyPair | None, today: date
) -> None:
    for field, pair in (("login_certificate", login), ("offline_certificate", offline)):
        if pair and (last_day := certificate_facts(pair.certificate).valid_to) < today:
            raise Refusal(_("This certificate expired on %(day)s.") % {"day": formatting.day(last_day)}, field=field)
    for field, pair, wrong in (("login_certificate", login, OFFLINE), ("offline_certificate", offline, LOGIN)):
        if pair and certificate_facts(pair.certificate).purpose == wrong:
            message = _(
                "This certificate is of the other type. KSeF issues one for login and one for offline invoices."
            )
            raise Refusal(message, field=field)
    if token:
        connection.sealed_token = seal(token)
    if login:
        connection.login_certificate, connection.sealed_login_key = login.certificate, seal(login.private_key)
    if offline:
        connection.offline_certificate, connection.sealed_offline_key = offline.certificate, seal(offline.private_key)
    if token or login or offline:
        connection.credentials_changed_at = timezone.now()
    if connection.login_method == Connection.Login.TOKEN and not connection.sealed_token:
        raise Refusal(_("Enter a token for this environment."), field="token")
    if connection.login_method == Connection.Login.CERTIFICATE and not connection.login_certificate:
        raise Refusal(_("Add a login certificate for this environment."), field="login_certificate")


def _leave_environment(connection: Connection, confirmed: bool) -> None:
    """Numbers from a trial have no legal force, so they must not outlive it in JPK or on corrections."""
    filings = Filing.objects.filter(seller=connection.pk)
    if connection.is_trial and filings.filter(environment=Environment.PRODUCTION).exists():
        raise Refusal(
            _("This seller has invoices in the production KSeF. Try other environments in a separate installation."),
            field="environment",
        )
    trial = filings.filter(environment__in=TRIALS)
    warnings = []
    if count := trial.count():
        if Sender.objects.filter(pk=connection.pk, busy_until__gt=timezone.now()).exists():
            raise Refusal(_("Invoices are being sent right now. Try again in a moment."))
        warning = _("Invoices that lose their trial numbers and count as issued outside KSeF: %(count)s.")
        warnings.append(warning % {"count": count})
    if connection.is_trial and Invoice.objects.filter(seller=connection.pk).exists():
        warnings.append(_("Trial numbers and codes will show on PDFs and in JPK. Do not use a trial on real invoices."))
    if not connection.is_on and filings.filter(environment=Environment.PRODUCTION).exists():
        warnings.append(
            _("No invoice will reach KSeF until it is switched on again, with its credentials entered anew.")
        )
    if warnings and not confirmed:
        raise NeedsConfirmation(*warnings)
    if count:
        Registration.objects.filter(pk__in=trial.values("pk")).delete()
        trial.delete()
        Session.objects.filter(seller=connection.pk).delete()


@sensitive_variables()
def open_gateway(connection: Connection) -> "Gateway":
    from invoicing.ksef.gateway import Gateway

    if not connection.is_on:
        raise Refusal(_("KSeF is switched off for this seller. An administrator can set it up."))
    login: Token | KeyPair
    if connection.login_method == Connection.Login.TOKEN:
        login = Token(unseal(connection.sealed_token))
    else:
        login = KeyPair(connection.login_certificate, unseal(connection.sealed_login_key))
    return Gateway(
        environment=connection.environment,
        nip=connection.seller.nip,
        login=login,
        pace=partial(take_call, connection.pk),
    )


def check_connection(*, seller: Issuer) -> None:
    """Logs in and sends no invoice. Call it outside a transaction: it waits for the network."""
    with open_gateway(connection_of(seller)) as gateway:
        gateway.check()
    Sender.objects.filter(pk=seller.pk).update(last_contact_at=timezone.now())

"""The adapter to KSeF: the only module that imports ksef-client. It knows nothing of our models.

Importing the client takes half a second, so modules that load at start-up import this one late.
"""

import base64
import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any, Self, TypeVar

from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from django.utils.translation import gettext as _
from ksef_client import KsefClient, KsefClientOptions, KsefEnvironment, KsefHttpError
from ksef_client.models import FormCode, InvoiceQueryFilters, PublicKeyCertificateUsage
from ksef_client.services.crypto import load_private_key, sign_path_ecdsa, sign_path_rsa_pss
from ksef_client.services.verification_link import VerificationLinkService
from ksef_client.services.workflows import AuthCoordinator, BatchSessionWorkflow, OnlineSessionWorkflow
from ksef_client.utils.base64url import b64url_encode
from ksef_client.utils.collective_identifier import validate_collective_identifier_number

from invoicing.ksef.credentials import KeyPair, Token
from invoicing.ksef.errors import Forbidden, KsefFault, LoginFailed, RequestRefused, TryLater, Unavailable

T = TypeVar("T")

ADDRESSES = {"test": KsefEnvironment.TEST, "demo": KsefEnvironment.DEMO, "production": KsefEnvironment.PROD}
FA3 = FormCode(system_code="FA (3)", schema_version="1-0E", value="FA")
TIMEOUT_SECONDS = 60
# A longer pause would hold up the worker, so the caller puts the work off instead.
LONGEST_WAIT_SECONDS = 10
RESULTS_A_PAGE = 1000
# A qualified certificate's login stays pending while its issuer is asked. This fits in one turn.
LOGIN_SECONDS = 480
# The session or the receipt or the invoice is not available yet.
_LATER = {21184, 21178, 21165}
SESSION_OPEN, ACCEPTED = 100, 200


@dataclass(frozen=True)
class Status:
    code: int
    text: str

    @property
    def is_final(self) -> bool:
        return self.code >= ACCEPTED


@dataclass(frozen=True)
class SessionStatus(Status):
    receipt_pages: tuple[str, ...]


@dataclass(frozen=True)
class InvoiceStatus(Status):
    """For a duplicate, `original_number` and `original_session` name the invoice that KSeF already holds."""

    sha256: str
    ksef_number: str
    numbered_at: datetime | None
    offline: bool
    original_number: str
    original_session: str


@dataclass(frozen=True)
class HeldInvoice:
    number: str
    ksef_number: str
    sha256: str
    numbered_at: datetime
    offline: bool


@dataclass(frozen=True)
class OpenSession:
    """Nothing has left yet: store the reference, then call `upload`."""

    reference: str
    upload: Callable[[], object]


def invoice_link(*, environment: str, nip: str, issued_on: date, sha256: str) -> str:
    """QR code I."""
    return VerificationLinkService(_options(environment)).build_invoice_verification_url(nip, issued_on, _b64(sha256))


def certificate_linker(*, environment: str, nip: str, serial: str, private_key: str) -> Callable[[str], str]:
    """Gives QR code II for a file's hash. The client's own builder would parse the key again for each invoice."""
    key = load_private_key(private_key)
    sign: Any = sign_path_rsa_pss if isinstance(key, RSAPrivateKey) else sign_path_ecdsa
    host = _options(environment).resolve_qr_base_url().removeprefix("https://")

    def link(sha256: str) -> str:
        address = f"{host}/certificate/Nip/{nip}/{nip}/{serial}/{b64url_encode(bytes.fromhex(sha256))}"
        return f"https://{address}/{b64url_encode(sign(key, address.encode()))}"

    return link


class Gateway:
    """One seller's conversation with KSeF. It logs in when first needed, and raises only `KsefFault`."""

    def __init__(
        self, *, environment: str, nip: str, login: Token | KeyPair, pace: Callable[[str], None] = lambda kind: None
    ) -> None:
        """`pace` is told the kind of each limited request before it leaves, and may raise a fault to put it off."""
        self._pace = pace
        self._client = KsefClient(_options(environment))
        self._sessions = self._client.sessions
        self._nip = nip
        self._login = login
        self._access_token = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._client.close()

    @property
    def is_logged_in(self) -> bool:
        return bool(self._access_token)

    def check(self) -> None:
        """Logs in and lists sessions, which a login that may only read invoices cannot do."""
        self._call(
            "sessions",
            lambda token: self._sessions.get_sessions(session_type="Batch", page_size=10, access_token=token),
        )

    def open_batch(self, archive: bytes, *, offline: bool) -> OpenSession:
        """Takes a ZIP of up to 10,000 invoices."""
        workflow = BatchSessionWorkflow(self._sessions, self._client.http_client)
        handle = self._call(
            "open_batch",
            lambda token: workflow.open_session(
                zip_bytes=archive, offline_mode=offline, access_token=token, **self._session_terms()
            ),
        )

        def upload() -> None:
            # The parts go to a file store, whose 401 or 403 means a lapsed address and not a lapsed login.
            with _as_faults(login_matters=False):
                handle.upload_parts()

        return OpenSession(handle.reference_number, upload)

    def open_technical_correction(self, content: bytes, *, rejected_sha256: str) -> OpenSession:
        """A new file for a rejected offline invoice, which KSeF takes only in an interactive session."""
        workflow = OnlineSessionWorkflow(self._sessions)
        handle = self._call(
            "open_online", lambda token: workflow.open_session(access_token=token, **self._session_terms())
        )

        def send(token: str) -> object:
            return handle.send_invoice(
                content, offline_mode=True, hash_of_corrected_invoice=_b64(rejected_sha256), access_token=token
            )

        return OpenSession(handle.reference_number, lambda: self._call("send", send))

    def close_session(self, reference: str, *, interactive: bool) -> None:
        close = self._sessions.close_online_session if interactive else self._sessions.close_batch_session
        self._call("close", lambda token: close(reference, token))

    def session_status(self, reference: str) -> SessionStatus:
        reply = self._call("status", lambda token: self._sessions.get_session_status(reference, token))
        pages = tuple(page.reference_number for page in reply.upo.pages) if reply.upo else ()
        return SessionStatus(reply.status.code, _status_text(reply.status), pages)

    def invoice_statuses(self, reference: str) -> Iterator[list[InvoiceStatus]]:
        cursor: str | None = None

        def next_page(token: str) -> Any:
            return self._sessions.get_session_invoices(
                reference, page_size=RESULTS_A_PAGE, continuation_token=cursor, access_token=token
            )

        while True:
            page = self._call("results", next_page)
            yield [_invoice_status(invoice) for invoice in page.invoices]
            if not (cursor := page.continuation_token):
                return

    def session_receipt(self, reference: str, page: str) -> bytes:
        return self._call("receipt", lambda token: self._sessions.get_session_upo(reference, page, access_token=token))

    def invoice_receipt(self, reference: str, ksef_number: str) -> bytes:
        fetch = self._sessions.get_session_invoice_upo_by_ksef
        return self._call("receipt", lambda token: fetch(reference, ksef_number, access_token=token))

    def invoice_hash(self, ksef_number: str) -> str:
        """Needs the permission to read invoices, whoever sent this one."""
        fetch = self._client.invoices.get_invoice_bytes
        return hashlib.sha256(
            self._call("invoice", lambda token: fetch(ksef_number, access_token=token)).content
        ).hexdigest()

    def held_invoices(self, first: date, last: date, *, number: str = "") -> list[HeldInvoice]:
        """The newest 250 that the seller issued on these days, which may span 100 at most."""
        days = {"dateType": "Issue", "from": f"{first}T00:00:00Z", "to": f"{last}T23:59:59Z"}
        filters = {"subjectType": "Subject1", "dateRange": days} | ({"invoiceNumber": number} if number else {})
        query = partial(self._client.invoices.query_invoice_metadata, InvoiceQueryFilters.from_dict(filters))
        reply: Any = self._call("search", lambda token: query(access_token=token, page_size=250, sort_order="Desc"))
        return [
            HeldInvoice(
                each.invoice_number,
                each.ksef_number,
                base64.b64decode(each.invoice_hash).hex(),
                datetime.fromisoformat(each.acquisition_date),
                each.invoicing_mode == "Offline",
            )
            for each in reply.invoices
        ]

    def collected_numbers(self, identifier: str) -> list[str]:
        """Empty for a mistyped one."""
        if not validate_collective_identifier_number(identifier).is_valid:
            return []
        numbers: list[str] = []
        cursor, fetch = None, partial(self._client.collective_identifiers.list_invoices, identifier, page_size=200)
        while True:
            page = self._call("collective", partial(_with_token, partial(fetch, continuation_token=cursor)))
            numbers += [each.ksef_number for each in page.invoices]
            if not (cursor := page.continuation_token):
                return numbers

    def _session_terms(self) -> dict[str, Any]:
        key = self._client.security.get_public_key_certificate(PublicKeyCertificateUsage.SYMMETRICKEYENCRYPTION)
        return {"form_code": FA3, "public_certificate": key.certificate, "public_key_id": key.public_key_id}

    def _call(self, kind: str, request: Callable[[str], T]) -> T:
        """Repeats only after 401 and 429, the two answers which prove that the request did nothing."""
        with _as_faults():
            for _attempt in range(3):
                try:
                    return self._paced(kind, request)
                except KsefHttpError as error:
                    pause = _retry_after(error)
                    if error.status_code == 401:
                        self._access_token = ""
                    elif error.status_code == 429 and pause is not None and pause <= LONGEST_WAIT_SECONDS:
                        time.sleep(pause)
                    else:
                        raise
            return self._paced(kind, request)

    def _paced(self, kind: str, request: Callable[[str], T]) -> T:
        token = self._token()
        self._pace(kind)
        return request(token)

    def _token(self) -> str:
        if not self._access_token:
            try:
                self._access_token = self._log_in()
            except RuntimeError as error:
                reason = str(error).removeprefix("Authentication failed: ").replace(" Details:", ":")
                fault = Unavailable if reason.startswith("5") else LoginFailed
                raise fault(_("KSeF refused the login: %(reason)s") % {"reason": reason}) from None
        return self._access_token

    def _log_in(self) -> str:
        coordinator = AuthCoordinator(self._client.auth)
        terms: dict[str, Any] = {
            "context_identifier_type": "Nip",
            "context_identifier_value": self._nip,
            "poll_interval_seconds": 2,
            "max_attempts": LOGIN_SECONDS // 2,
        }
        if isinstance(self._login, KeyPair):
            return coordinator.authenticate_with_xades(
                subject_identifier_type="certificateSubject",
                certificate_pem=self._login.certificate,
                private_key_pem=self._login.private_key,
                **terms,
            ).access_token
        key = self._client.security.get_public_key_certificate(PublicKeyCertificateUsage.KSEFTOKENENCRYPTION)
        return coordinator.authenticate_with_ksef_token(
            token=self._login.value, public_certificate=key.certificate, public_key_id=key.public_key_id, **terms
        ).access_token


def _with_token(request: Callable[..., Any], token: str) -> Any:
    return request(access_token=token)


def _options(environment: str) -> KsefClientOptions:
    return KsefClientOptions(base_url=ADDRESSES[environment].value, timeout_seconds=TIMEOUT_SECONDS)


def _b64(sha256: str) -> str:
    return base64.b64encode(bytes.fromhex(sha256)).decode()


def _status_text(status: Any) -> str:
    return ": ".join([status.description, *(status.details or [])])


def _invoice_status(invoice: Any) -> InvoiceStatus:
    extensions = invoice.status.extensions or {}
    return InvoiceStatus(
        code=invoice.status.code,
        text=_status_text(invoice.status),
        sha256=base64.b64decode(invoice.invoice_hash).hex(),
        ksef_number=invoice.ksef_number or "",
        numbered_at=datetime.fromisoformat(invoice.acquisition_date) if invoice.acquisition_date else None,
        offline=invoice.invoicing_mode == "Offline",
        original_number=extensions.get("originalKsefNumber") or "",
        original_session=extensions.get("originalSessionReferenceNumber") or "",
    )


def _retry_after(error: KsefHttpError) -> int | None:
    # The client caps the pause at five minutes, but an hourly limit asks for more and punishes early calls.
    raw = (error.retry_after_raw or "").strip()
    return min(int(raw), 24 * 3600) if raw.isdecimal() else error.retry_after


@contextmanager
def _as_faults(*, login_matters: bool = True) -> Iterator[None]:
    """The cause is dropped on purpose: its traceback would carry the credentials into error reports."""
    try:
        yield
    except KsefHttpError as error:
        raise _fault(error, login_matters) from None
    except TimeoutError:
        raise Unavailable(_("KSeF did not answer in time, or there is no connection to it.")) from None
    except (ValueError, TypeError, KeyError):
        raise Unavailable(_("KSeF sent an answer that could not be read.")) from None


def _fault(error: KsefHttpError, login_matters: bool) -> KsefFault:
    code = error.status_code
    details = {"code": code, "reason": _reason(error.response_body)}
    if code == 429:
        return Unavailable(_("KSeF's limit on requests has been reached."), retry_after=_retry_after(error))
    if code in (401, 403) and login_matters:
        return (Forbidden if code == 403 else LoginFailed)(
            _("KSeF denied access (HTTP %(code)s). %(reason)s") % details
        )
    if code == 400 and _LATER & {
        each.get("exceptionCode") or each.get("code") for each in _problems(error.response_body)
    }:
        return TryLater(_("KSeF asked to try later. %(reason)s") % details)
    if code == 400:
        return RequestRefused(_("KSeF refused the request. %(reason)s") % details)
    if code == 0:
        return Unavailable(_("KSeF did not answer in time, or there is no connection to it."))
    return Unavailable(_("KSeF is unavailable (HTTP %(code)s).") % details, retry_after=_retry_after(error))


def _problems(body: Any) -> list[dict[str, Any]]:
    known = body if isinstance(body, dict) else {}
    return (known.get("exception") or {}).get("exceptionDetailList") or known.get("errors") or []


def _reason(body: Any) -> str:
    """KSeF's own words, from either of its two error formats."""
    if not isinstance(body, dict):
        return ""
    parts = [
        " ".join(
            [problem.get("exceptionDescription") or problem.get("description") or "", *(problem.get("details") or [])]
        )
        for problem in _problems(body)
    ]
    return " ".join(parts) or str(body.get("detail", ""))

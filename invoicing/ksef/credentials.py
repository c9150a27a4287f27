"""Tokens, certificates and private keys: reading what a seller uploads, and keeping it encrypted."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from cryptography.hazmat.primitives.serialization import pkcs12
from django.conf import settings
from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from gasbilling.common.periods import warsaw_day
from invoicing.ksef.errors import LoginFailed

LOGIN, OFFLINE = "login", "offline"
_UNREADABLE = (ValueError, TypeError, KeyError, UnsupportedAlgorithm, x509.InvalidVersion)


def _cipher() -> Fernet:
    derivation = HKDF(hashes.SHA256(), length=32, salt=None, info=b"gasbilling KSeF credentials")
    return Fernet(base64.urlsafe_b64encode(derivation.derive(settings.SECRET_KEY.encode())))


def seal(secret: str) -> str:
    """Encrypts with a key derived from the installation's secret key, which is not in the database."""
    return _cipher().encrypt(secret.encode()).decode()


def unseal(sealed: str) -> str:
    try:
        return _cipher().decrypt(sealed).decode()
    except InvalidToken:
        raise LoginFailed(
            _("The stored KSeF credentials cannot be read, because the secret key has changed. Enter them again.")
        ) from None


@dataclass(frozen=True)
class Token:
    value: str = field(repr=False)


@dataclass(frozen=True)
class KeyPair:
    """A certificate and its private key, both as PEM text."""

    certificate: str
    private_key: str = field(repr=False)


@dataclass(frozen=True)
class CertificateFacts:
    subject: str
    serial: str
    valid_from: date
    valid_to: date
    # LOGIN or OFFLINE, by its key usage. Empty where that allows both, or is not stated.
    purpose: str = ""

    def signs_offline_on(self, day: date) -> bool:
        return self.purpose != LOGIN and self.valid_from <= day <= self.valid_to


def _purpose(certificate: x509.Certificate) -> str:
    try:
        usage = certificate.extensions.get_extension_for_class(x509.KeyUsage).value
    except x509.ExtensionNotFound:
        return ""
    return LOGIN if not usage.content_commitment else "" if usage.digital_signature else OFFLINE


def certificate_facts(pem: str) -> CertificateFacts:
    certificate = x509.load_pem_x509_certificate(pem.encode())
    names = certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
    return CertificateFacts(
        subject=str(names[0].value) if names else certificate.subject.rfc4514_string(),
        serial=f"{certificate.serial_number:016X}",
        valid_from=warsaw_day(certificate.not_valid_before_utc),
        valid_to=warsaw_day(certificate.not_valid_after_utc),
        purpose=_purpose(certificate),
    )


def read_key_pair(*, files: Sequence[bytes], password: str) -> KeyPair:
    """Takes a certificate and a key in any order, as PEM or DER, or both in one PEM or PKCS#12 file."""
    keys = [key for content in files if (key := _private_key(content, password))]
    certificates = [certificate for content in files for certificate in _certificates(content, password)]
    if not keys:
        raise Refusal(_("No private key could be read. Add the key file and check its password."))
    if not certificates:
        raise Refusal(_("No certificate could be read. Add the certificate file (.crt, .pem or .p12)."))
    key = keys[0]
    if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise Refusal(_("KSeF takes only RSA and EC keys."))
    certificate = next((each for each in certificates if _certifies(each, key)), None)
    if certificate is None:
        raise Refusal(_("The private key does not belong to this certificate."))
    pem = serialization.Encoding.PEM
    return KeyPair(
        certificate=certificate.public_bytes(pem).decode(),
        private_key=key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()).decode(),
    )


def _certifies(certificate: x509.Certificate, key: PrivateKeyTypes) -> bool:
    """A certificate is parsed piecemeal, so damage shows only when its parts are read."""
    try:
        certificate_facts(certificate.public_bytes(serialization.Encoding.PEM).decode())
        return certificate.public_key() == key.public_key()
    except _UNREADABLE:
        return False


def _private_key(content: bytes, password: str) -> PrivateKeyTypes | None:
    for phrase in (password.encode() or None, None):
        for load in (serialization.load_pem_private_key, serialization.load_der_private_key):
            try:
                return load(content, phrase)
            except _UNREADABLE:
                continue
    bundle = _bundle(content, password)
    return bundle.key if bundle else None


def _certificates(content: bytes, password: str) -> list[x509.Certificate]:
    try:
        if b"-----BEGIN" in content:
            return x509.load_pem_x509_certificates(content)
        return [x509.load_der_x509_certificate(content)]
    except _UNREADABLE:
        bundle = _bundle(content, password)
        return [bundle.cert.certificate] if bundle and bundle.cert else []


def _bundle(content: bytes, password: str) -> pkcs12.PKCS12KeyAndCertificates | None:
    try:
        return pkcs12.load_pkcs12(content, password.encode() or None)
    except _UNREADABLE:
        return None

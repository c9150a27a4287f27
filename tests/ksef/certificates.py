"""Self-signed certificates, made afresh for each test run."""

from datetime import UTC, datetime
from functools import cache

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from invoicing.ksef.credentials import KeyPair

PEM = serialization.Encoding.PEM
SERIAL = 0x01F20A5D352AE590


@cache
def key_and_certificate(name, kind="ec", last_year=2049, purpose=""):
    key = rsa.generate_private_key(65537, 2048) if kind == "rsa" else ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    valid = datetime(2020, 1, 1, tzinfo=UTC), datetime(last_year, 6, 30, tzinfo=UTC)
    builder = x509.CertificateBuilder(subject, subject, key.public_key(), SERIAL, *valid)
    if purpose:
        builder = builder.add_extension(x509.KeyUsage(purpose == "login", purpose == "offline", *[False] * 7), True)
    return key, builder.sign(key, hashes.SHA256())


def key_file(key, password="", encoding=PEM):
    lock = serialization.BestAvailableEncryption(password.encode()) if password else serialization.NoEncryption()
    return key.private_bytes(encoding, serialization.PrivateFormat.PKCS8, lock)


def key_pair(name, kind="ec", last_year=2049, purpose=""):
    key, certificate = key_and_certificate(name, kind, last_year, *filter(None, [purpose]))
    return KeyPair(certificate.public_bytes(PEM).decode(), key_file(key).decode())

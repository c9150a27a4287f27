import random

import pytest
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, Encoding, pkcs12

from gasbilling.common.errors import Refusal
from invoicing.ksef.credentials import certificate_facts, read_key_pair, seal, unseal
from invoicing.ksef.errors import LoginFailed
from tests.ksef.certificates import PEM, key_and_certificate, key_file, key_pair

KEY, CERTIFICATE = key_and_certificate("Sprzedawca", "ec", 2049)
PASSWORD = "zażółć gęślą"
LOCKED_KEY = key_file(KEY, PASSWORD)
FORMS = {
    "two PEM files": [CERTIFICATE.public_bytes(PEM), LOCKED_KEY],
    "swapped": [LOCKED_KEY, CERTIFICATE.public_bytes(PEM)],
    "DER, with a needless password": [CERTIFICATE.public_bytes(Encoding.DER), key_file(KEY, encoding=Encoding.DER)],
    "one PEM file": [LOCKED_KEY + CERTIFICATE.public_bytes(PEM)],
    "PKCS#12": [
        pkcs12.serialize_key_and_certificates(b"", KEY, CERTIFICATE, None, BestAvailableEncryption(PASSWORD.encode()))
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_certificate_gives_the_same_pair(form):
    assert read_key_pair(files=FORMS[form], password=PASSWORD) == key_pair("Sprzedawca")


@pytest.mark.parametrize(
    ("files", "password"),
    [
        (FORMS["two PEM files"], "wrong"),
        (FORMS["PKCS#12"], ""),
        ([LOCKED_KEY], PASSWORD),
        ([key_pair("Obcy").certificate.encode(), LOCKED_KEY], PASSWORD),
        ([b""], ""),
    ],
    ids=["wrong password", "no password", "no certificate", "another's certificate", "empty"],
)
def test_unusable_files_are_refused(files, password):
    with pytest.raises(Refusal):
        read_key_pair(files=files, password=password)


def test_a_damaged_certificate_gives_a_result_or_a_refusal():
    chance, refused = random.Random(6), 0
    for _ in range(300):
        damaged = bytearray(CERTIFICATE.public_bytes(Encoding.DER))
        damaged[chance.randrange(len(damaged))] = chance.randrange(256)
        try:
            certificate_facts(read_key_pair(files=[bytes(damaged), key_file(KEY)], password="").certificate)
        except Refusal:
            refused += 1
    assert refused > 50


def test_the_serial_is_sixteen_hex_digits():
    assert certificate_facts(key_pair("Sprzedawca").certificate).serial == "01F20A5D352AE590"


def test_a_sealed_secret_needs_the_installations_key(settings):
    sealed = seal("tajne")
    assert "tajne" not in sealed
    assert unseal(sealed) == "tajne"
    settings.SECRET_KEY = "another installation"
    with pytest.raises(LoginFailed):
        unseal(sealed)

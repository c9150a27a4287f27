"""The real client, through our adapter, against the fake service."""

import base64
import hashlib
from datetime import date

import httpx
import pytest
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import encode_dss_signature
from jsonschema import ValidationError
from ksef_client import KsefClientOptions
from ksef_client.services.verification_link import VerificationLinkService
from ksef_client.utils.zip_utils import build_zip

from invoicing.ksef.credentials import Token
from invoicing.ksef.errors import LoginFailed, Unavailable
from invoicing.ksef.gateway import Gateway, certificate_linker, invoice_link
from invoicing.ksef.receipts import read_receipt
from tests.ksef.certificates import key_and_certificate, key_pair
from tests.ksef.contract import FORMATS, check_exchange, needs_shared
from tests.ksef.fake_login import TOKEN, problem
from tests.ksef.fake_service import too_many_requests

NIP = "9999999999"
# The example in the Ministry's description of the QR codes.
LINK_HASH = "UtQp9Gpc51y-u3xApZjIjgkpZ01js-J8KflSPW8WzIE"
SHA256 = base64.urlsafe_b64decode(LINK_HASH + "=").hex()


def gateway(login=None):
    return Gateway(environment="test", nip=NIP, login=login or Token(TOKEN))


@needs_shared
def test_the_ministrys_sample_goes_through_a_batch_unchanged(ksef):
    sample = (FORMATS / "ksef/samples/FA_3_Przyklad_01.xml").read_bytes()
    with gateway() as link:
        batch = link.open_batch(build_zip({"1.xml": sample}), offline=False)
        batch.upload()
        link.close_session(batch.reference, interactive=False)
        status = link.session_status(batch.reference)
        [[invoice]] = link.invoice_statuses(batch.reference)
        receipt = read_receipt(link.session_receipt(batch.reference, status.receipt_pages[0]))
    assert ksef.registered("FV2026/02/150").content == sample
    assert (status.code, invoice.code) == (200, 200)
    assert receipt[invoice.ksef_number].sha256 == invoice.sha256 == hashlib.sha256(sample).hexdigest()


@needs_shared
def test_the_ministrys_own_receipt_is_read():
    receipt = read_receipt((FORMATS / "ksef/upo/upo-sesja-kontekst-id-nip.xml").read_bytes())
    confirmed = receipt["5265877635-20250916-010040741B3E-46"]
    assert len(receipt) == 2
    assert bytes.fromhex(confirmed.sha256) == base64.b64decode("jli86Kp2Kw7jppX59P8VmjWRcwLTvsPK3DcPEB87mNk=")


def test_a_receipt_resolves_no_entities(tmp_path):
    (tmp_path / "private").write_text("PRIVATE")
    content = (
        f'<!DOCTYPE a [<!ENTITY x SYSTEM "{(tmp_path / "private").as_uri()}">]><a><Dokument>'
        "<NumerKSeFDokumentu>N&x;</NumerKSeFDokumentu><DataNadaniaNumeruKSeF>2026-12-20</DataNadaniaNumeruKSeF>"
        "</Dokument></a>"
    )
    assert list(read_receipt(content.encode())) == ["N"]


@needs_shared
def test_the_contract_check_notices_a_wrong_reply():
    request = httpx.Request("POST", "https://ksef.invalid/v2/auth/challenge")
    with pytest.raises(ValidationError):
        check_exchange("/auth/challenge", request, httpx.Response(200, json={"challenge": "short"}))


@pytest.mark.parametrize("kind", ["rsa", "ec"])
def test_certificate_login(ksef, kind):
    pair = key_pair("Sprzedawca", kind)
    ksef.trusted_certificates.append(pair.certificate)
    gateway(pair).check()
    assert list(ksef.access_tokens.values()) == [NIP]


def test_an_unknown_certificate_is_refused(ksef):
    ksef.trusted_certificates.append(key_pair("Sprzedawca").certificate)
    with pytest.raises(LoginFailed, match="Niepoprawny certyfikat"):
        gateway(key_pair("Obcy")).check()


def test_a_wrong_token_is_refused_without_being_quoted():
    with pytest.raises(LoginFailed, match="Nieprawidłowy token") as refused:
        gateway(Token("wrong-secret")).check()
    assert "wrong-secret" not in f"{refused.value} {Token('wrong-secret')!r}"


def test_a_login_without_the_permission_fails_the_check(ksef):
    ksef.fail("list_sessions", problem(403, reasonCode="missing-permissions"))
    with pytest.raises(LoginFailed, match="403"):
        gateway().check()


def test_a_short_pause_is_waited_out(ksef, pauses):
    ksef.fail("list_sessions", too_many_requests(3), times=2)
    gateway().check()
    assert pauses == [3, 3]


def test_a_long_pause_is_handed_to_the_caller_in_full(ksef, pauses):
    ksef.fail("list_sessions", too_many_requests(1800))
    with pytest.raises(Unavailable) as busy:
        gateway().check()
    assert (busy.value.retry_after, pauses) == (1800, [])


def test_a_maintenance_page_is_no_crash(ksef):
    ksef.fail("challenge", httpx.Response(503, html="<h1>Przerwa</h1>", headers={"Retry-After": "120"}))
    with pytest.raises(Unavailable) as down:
        gateway().check()
    assert down.value.retry_after == 120


def test_code_one_follows_the_published_example():
    link = invoice_link(environment="test", nip="1111111111", issued_on=date(2026, 2, 1), sha256=SHA256)
    assert link == f"https://qr-test.ksef.mf.gov.pl/invoice/1111111111/01-02-2026/{LINK_HASH}"


def test_code_two_is_signed_over_its_own_address():
    key = key_pair("Offline").private_key
    link = certificate_linker(environment="production", nip=NIP, serial="01F2", private_key=key)(SHA256)
    address, _, encoded = link.removeprefix("https://").rpartition("/")
    assert address == f"qr.ksef.mf.gov.pl/certificate/Nip/{NIP}/{NIP}/01F2/{LINK_HASH}"
    raw = base64.urlsafe_b64decode(encoded + "==")
    signature = encode_dss_signature(int.from_bytes(raw[:32]), int.from_bytes(raw[32:]))
    key_and_certificate("Offline", "ec", 2049)[1].public_key().verify(
        signature, address.encode(), ec.ECDSA(hashes.SHA256())
    )


def test_code_two_has_the_address_and_length_that_the_client_would_give():
    key = key_pair("Sprzedawca", "rsa").private_key
    ours = certificate_linker(environment="demo", nip=NIP, serial="01F2", private_key=key)(SHA256)
    theirs = VerificationLinkService(
        KsefClientOptions("https://api-demo.ksef.mf.gov.pl")
    ).build_certificate_verification_url(
        seller_nip=NIP,
        context_identifier_type="Nip",
        context_identifier_value=NIP,
        certificate_serial="01F2",
        invoice_hash=LINK_HASH,
        private_key_pem=key,
    )
    assert (ours.rpartition("/")[0], len(ours)) == (theirs.rpartition("/")[0], len(theirs))

"""The fake KSeF's front door: its public key, challenges, and login by token or by signature."""

import base64
import hashlib
import itertools
import json
from datetime import UTC, datetime

import httpx
import xmlsec
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding
from lxml import etree

from tests.ksef.certificates import key_and_certificate

TOKEN = "20261201-EC-0000000001-0000000001-01|nip-0000000000|invented0secret0token"
FAR_FUTURE = "2049-01-01T00:00:00+00:00"
_serials = itertools.count(1)


def now():
    return datetime.now(UTC).isoformat()


def new_reference(kind):
    return f"20261220-{kind}-{next(_serials):010X}-00000000AB-01"


def digest(content):
    return base64.b64encode(hashlib.sha256(content).digest()).decode()


def bearer(request):
    return request.headers["Authorization"].removeprefix("Bearer ")


def problem(code, **more):
    body = {"title": "Odmowa", "status": code, "detail": "Brak dostępu.", "timestamp": now(), **more}
    return httpx.Response(code, json=body, headers={"Content-Type": "application/problem+json"})


class FakeLogin:
    def __init__(self):
        self.key, self.certificate = key_and_certificate("Ministerstwo", "rsa")
        self.trusted_certificates = []
        self.challenges = {}
        self.logins = {}
        self.access_tokens = {}
        # Who logs in now, and who each access token stands for.
        self.subject, self.subjects = "first", {}
        self.pending_polls = 0

    def expire_logins(self):
        self.access_tokens.clear()

    def decrypt(self, encoded):
        oaep = padding.OAEP(padding.MGF1(hashes.SHA256()), hashes.SHA256(), None)
        return self.key.decrypt(base64.b64decode(encoded), oaep)

    def public_keys(self, request):
        der = self.certificate.public_bytes(serialization.Encoding.DER)
        entry = {
            "certificate": base64.b64encode(der).decode(),
            "certificateId": digest(der),
            "publicKeyId": digest(der),
            "validFrom": "2020-01-01T00:00:00+00:00",
            "validTo": FAR_FUTURE,
            "usage": ["KsefTokenEncryption", "SymmetricKeyEncryption"],
        }
        return httpx.Response(200, json=[entry])

    def challenge(self, request):
        challenge = new_reference("CR")
        self.challenges[challenge] = stamp = 1_797_000_000_000 + len(self.logins)
        body = {"challenge": challenge, "timestamp": now(), "timestampMs": stamp, "clientIp": "192.0.2.1"}
        return httpx.Response(200, json=body)

    def log_in_by_token(self, request):
        body = json.loads(request.content)
        right = self.decrypt(body["encryptedToken"]).decode() == f"{TOKEN}|{self.challenges.pop(body['challenge'])}"
        return self._start_login(body["contextIdentifier"]["value"], None if right else (450, "Nieprawidłowy token"))

    def log_in_by_signature(self, request):
        root = etree.fromstring(request.content)
        del self.challenges[root.findtext("{*}Challenge")]
        xmlsec.tree.add_ids(root, ["Id"])
        right = any(_is_signed_by(root, certificate) for certificate in self.trusted_certificates)
        return self._start_login(root.findtext(".//{*}Nip"), None if right else (460, "Niepoprawny certyfikat"))

    def _start_login(self, nip, failure):
        reference = new_reference("AU")
        self.logins[reference] = nip, failure
        token = {"token": reference, "validUntil": FAR_FUTURE}
        return httpx.Response(202, json={"referenceNumber": reference, "authenticationToken": token})

    def login_status(self, request, reference):
        status = {"code": 200, "description": "Uwierzytelnianie zakończone sukcesem"}
        if self.pending_polls:
            self.pending_polls -= 1
            status = {"code": 100, "description": "Uwierzytelnianie w toku"}
        elif failure := self.logins[reference][1]:
            status = {"code": failure[0], "description": "Niepowodzenie", "details": [failure[1]]}
        method = {"category": "Other", "code": "test", "displayName": "Test"}
        body = {"startDate": now(), "authenticationMethod": "Token", "authenticationMethodInfo": method}
        return httpx.Response(200, json={**body, "status": status})

    def redeem(self, request):
        nip, failure = self.logins[bearer(request)]
        assert failure is None
        token = {"token": new_reference("AT"), "validUntil": FAR_FUTURE}
        self.access_tokens[token["token"]], self.subjects[token["token"]] = nip, self.subject
        return httpx.Response(200, json={"accessToken": token, "refreshToken": {**token, "token": "refresh"}})


def _is_signed_by(root, certificate):
    context = xmlsec.SignatureContext()
    context.key = xmlsec.Key.from_memory(certificate, xmlsec.KeyFormat.CERT_PEM, None)
    try:
        context.verify(xmlsec.tree.find_node(root, xmlsec.constants.NodeSignature))
    except xmlsec.Error:
        return False
    return True

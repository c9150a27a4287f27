"""A KSeF that lives in memory. It decrypts what it is sent, keeps a register, and fails when told to."""

import base64
import io
import json
import re
import zipfile
from dataclasses import dataclass, field

import httpx
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.padding import PKCS7
from django.utils import timezone
from lxml import etree
from lxml.builder import ElementMaker

from invoicing.ksef.fa3.schema import schema_faults
from tests.ksef.contract import check_exchange, rate_limits
from tests.ksef.fake_login import FAR_FUTURE, FakeLogin, bearer, digest, new_reference, now, problem

STORE = "https://parts.ksef.invalid/"
ROUTES = {
    "GET /security/public-key-certificates": "public_keys",
    "POST /auth/challenge": "challenge",
    "POST /auth/ksef-token": "log_in_by_token",
    "POST /auth/xades-signature": "log_in_by_signature",
    "GET /auth/{referenceNumber}": "login_status",
    "POST /auth/token/redeem": "redeem",
    "GET /invoices/ksef/{ksefNumber}": "download",
    "POST /invoices/query/metadata": "search",
    "POST /collective-identifiers/invoices": "collected",
    "GET /sessions": "list_sessions",
    "POST /sessions/batch": "open_batch",
    "POST /sessions/batch/{referenceNumber}/close": "close_batch",
    "POST /sessions/online": "open_online",
    "POST /sessions/online/{referenceNumber}/invoices": "send_online",
    "POST /sessions/online/{referenceNumber}/close": "close_online",
    "GET /sessions/{referenceNumber}": "session_status",
    "GET /sessions/{referenceNumber}/invoices": "session_invoices",
    "GET /sessions/{referenceNumber}/upo/{upoReferenceNumber}": "session_receipt",
    "GET /sessions/{referenceNumber}/invoices/ksef/{ksefNumber}/upo": "invoice_receipt",
}


class Crash(BaseException):
    """The process dies: no `except Exception` sees it."""


@dataclass
class Session:
    reference: str
    nip: str
    request: dict
    subject: str
    code: int = 100
    parts: dict = field(default_factory=dict)
    invoices: list = field(default_factory=list)


@dataclass
class Registered:
    number: str
    ksef_number: str
    content: bytes
    session: str
    offline: bool


def refusal(code, text):
    details = [{"exceptionCode": code, "exceptionDescription": text}]
    return httpx.Response(400, json={"exception": {"exceptionDetailList": details}})


def forbidden():
    return problem(403, reasonCode="missing-permissions")


def too_many_requests(seconds):
    status = {"code": 429, "description": "Too Many Requests", "details": ["Przekroczono limit."]}
    return httpx.Response(429, json={"status": status}, headers={"Retry-After": str(seconds)})


class FakeKsef(FakeLogin):
    def __init__(self):
        super().__init__()
        self.sessions = {}
        self.register = {}
        self.calls = []
        self.rejections = {}  # invoice number: (status code, detail)
        self.technical_corrections = []
        self.session_failure = None
        self.still_processing = False
        self.page_size = 1000
        self.may_read_invoices = True
        self.collective = {}
        self.breaches = []
        self._times = {}
        self._faults = []

    def fail(self, step, outcome, *, times=1, after_effect=False):
        """The next calls of `step` end in `outcome`, a response or an exception, with or without taking effect."""
        self._faults += [(step, outcome, after_effect)] * times

    def registered(self, number):
        (found,) = (each for each in self.register.values() if each.number == number)
        return found

    def __call__(self, request):
        step, path, arguments = self._route(request)
        self.calls.append(step)
        fault = next((each for each in self._faults if each[0] == step), None)
        if fault is None or fault[2]:
            expired = path.startswith("/sessions") and bearer(request) not in self.access_tokens
            response = problem(401) if expired else self._barred(request, path, arguments)
            response = response or getattr(self, step)(request, *arguments)
        if fault:
            self._faults.remove(fault)
            if isinstance(response := fault[1], BaseException):
                raise response
        if path:
            check_exchange(path, request, response)
        return response

    def _barred(self, request, path, arguments):
        times = self._times.setdefault((request.method, path), [])
        times.append(moment := timezone.now())
        for seconds, most in rate_limits(path, request.method).items() if path else ():
            if sum((moment - each).total_seconds() < seconds for each in times) > most:
                self.breaches.append(path)
                return too_many_requests(seconds)
        session = self.sessions.get(arguments[0]) if path.startswith("/sessions/{") else None
        if session and session.subject != self.subjects[bearer(request)]:
            return forbidden()
        return forbidden() if path.startswith("/invoices") and not self.may_read_invoices else None

    def download(self, request, ksef_number):
        (found,) = (each for each in self.register.values() if each.ksef_number == ksef_number)
        return httpx.Response(200, content=found.content, headers={"Content-Type": "application/xml"})

    def search(self, request):
        number = json.loads(request.content).get("invoiceNumber")
        invoices = [
            {
                **dict.fromkeys(("invoicingDate", "acquisitionDate", "permanentStorageDate"), now()),
                **dict.fromkeys(("netAmount", "vatAmount", "grossAmount"), 0),
                **dict.fromkeys(("isSelfInvoicing", "hasAttachment"), False),
                **{"ksefNumber": each.ksef_number, "invoiceNumber": each.number, "invoiceHash": digest(each.content)},
                **{"issueDate": now()[:10], "currency": "PLN", "invoicingMode": "Online", "invoiceType": "Vat"},
                **{"seller": {"nip": each.ksef_number[:10]}, "buyer": {"identifier": {"type": "None"}}},
                "formCode": {"systemCode": "FA (3)", "schemaVersion": "1-0E", "value": "FA"},
            }
            for each in self.register.values()
            if number in (None, each.number)
        ]
        return httpx.Response(200, json={"hasMore": False, "isTruncated": False, "invoices": invoices})

    def collected(self, request):
        (identifier,) = json.loads(request.content)["collectiveIdentifierNumbers"]
        entry = {"collectiveIdentifierNumber": identifier, "detailsHidden": False}
        return httpx.Response(200, json={"invoices": [{"ksefNumber": n, **entry} for n in self.collective[identifier]]})

    def _route(self, request):
        if str(request.url).startswith(STORE):
            return "upload", "", request.url.path.split("/")[1:]
        for route, step in ROUTES.items():
            method, path = route.split()
            match = re.fullmatch("/v2" + re.sub(r"\{\w+\}", "([^/]+)", path), request.url.path)
            if match and method == request.method:
                return step, path, match.groups()
        raise AssertionError(f"Unexpected request: {request.method} {request.url}")

    def _open(self, request, kind):
        body = json.loads(request.content)
        assert body["formCode"] == {"systemCode": "FA (3)", "schemaVersion": "1-0E", "value": "FA"}
        session = Session(new_reference(kind), self.access_tokens[bearer(request)], body, self.subject)
        self.sessions[session.reference] = session
        return session

    def _plain(self, session, content):
        terms = session.request["encryption"]
        key, vector = self.decrypt(terms["encryptedSymmetricKey"]), base64.b64decode(terms["initializationVector"])
        decryptor, unpadder = Cipher(algorithms.AES(key), modes.CBC(vector)).decryptor(), PKCS7(128).unpadder()
        return unpadder.update(decryptor.update(content) + decryptor.finalize()) + unpadder.finalize()

    def list_sessions(self, request):
        return httpx.Response(200, json={"sessions": []})

    def open_batch(self, request):
        session = self._open(request, "SB")
        uploads = [
            {"ordinalNumber": n, "method": "PUT", "url": f"{STORE}{session.reference}/{n}", "headers": {}}
            for n in range(1, len(session.request["batchFile"]["fileParts"]) + 1)
        ]
        return httpx.Response(201, json={"referenceNumber": session.reference, "partUploadRequests": uploads})

    def upload(self, request, reference, ordinal):
        assert "Authorization" not in request.headers
        self.sessions[reference].parts[int(ordinal)] = request.content
        return httpx.Response(201)

    def close_batch(self, request, reference):
        session = self.sessions[reference]
        declared = session.request["batchFile"]
        if session.code != 100:
            return refusal(21180, "Status sesji nie pozwala na wykonanie operacji.")
        if len(session.parts) < len(declared["fileParts"]):
            return refusal(21205, "Pakiet nie może być pusty.")
        parts = [session.parts[part["ordinalNumber"]] for part in declared["fileParts"]]
        assert [(len(p), digest(p)) for p in parts] == [(p["fileSize"], p["fileHash"]) for p in declared["fileParts"]]
        archive = b"".join(self._plain(session, part) for part in parts)
        assert (len(archive), digest(archive)) == (declared["fileSize"], declared["fileHash"])
        if self.session_failure:
            session.code = self.session_failure
            return httpx.Response(204)
        with zipfile.ZipFile(io.BytesIO(archive)) as package:
            for name in package.namelist():
                self._take(session, package.read(name), offline=bool(session.request.get("offlineMode")))
        return self.close_online(request, reference)

    def open_online(self, request):
        session = self._open(request, "SO")
        return httpx.Response(201, json={"referenceNumber": session.reference, "validUntil": FAR_FUTURE})

    def send_online(self, request, reference):
        session, body = self.sessions[reference], json.loads(request.content)
        content = self._plain(session, base64.b64decode(body["encryptedInvoiceContent"]))
        assert digest(content) == body["invoiceHash"]
        self.technical_corrections.append(base64.b64decode(body["hashOfCorrectedInvoice"]).hex())
        self._take(session, content, offline=body["offlineMode"])
        return httpx.Response(202, json={"referenceNumber": session.invoices[-1]["referenceNumber"]})

    def close_online(self, request, reference):
        session = self.sessions[reference]
        accepted = any(invoice["status"]["code"] == 200 for invoice in session.invoices)
        session.code = 200 if accepted else 445 if session.invoices else 440
        return httpx.Response(204)

    def _take(self, session, content, *, offline):
        root = etree.fromstring(content)
        number, nip = root.findtext(".//{*}P_2"), root.findtext("{*}Podmiot1//{*}NIP")
        key = nip, root.findtext(".//{*}RodzajFaktury"), number
        entry = {
            "ordinalNumber": len(session.invoices) + 1,
            "referenceNumber": new_reference("EE"),
            "invoiceNumber": number,
            "invoiceHash": digest(content),
            "invoicingDate": now(),
            "invoicingMode": "Offline" if offline else "Online",
        }
        if failure := self._failure(root, number, own=nip == session.nip):
            entry["status"] = {"code": failure[0], "description": "Faktura odrzucona", "details": [failure[1]]}
        elif earlier := self.register.get(key):
            original = {"originalSessionReferenceNumber": earlier.session, "originalKsefNumber": earlier.ksef_number}
            entry["status"] = {"code": 440, "description": "Duplikat faktury", "extensions": original}
        else:
            ksef_number = f"{nip}-20261220-{len(self.register) + 1:012X}-00"
            self.register[key] = Registered(number, ksef_number, content, session.reference, offline)
            entry |= {"ksefNumber": ksef_number, "acquisitionDate": now()}
            entry["status"] = {"code": 200, "description": "Sukces"}
        session.invoices.append(entry)

    def _failure(self, root, number, *, own):
        if faults := schema_faults(root):
            return 430, faults[0]
        if not own:
            return 410, "Sprzedawca spoza kontekstu"
        corrected = {each.text for each in root.iterfind(".//{*}NrKSeFFaKorygowanej")}
        if corrected and not corrected <= {each.ksef_number for each in self.register.values()}:
            return 450, "Nieznany numer KSeF faktury korygowanej"
        return self.rejections.get(number)

    def session_status(self, request, reference):
        if reference not in self.sessions:
            return refusal(21173, "Brak sesji o wskazanym numerze referencyjnym.")
        code = self.sessions[reference].code
        code = 150 if code != 100 and self.still_processing else code
        body = {"status": {"code": code, "description": f"Status {code}"}, "dateCreated": now(), "dateUpdated": now()}
        if code == 200:
            page = {"referenceNumber": reference, "downloadUrl": STORE, "downloadUrlExpirationDate": FAR_FUTURE}
            body["upo"] = {"pages": [page]}
        return httpx.Response(200, json=body)

    def session_invoices(self, request, reference):
        invoices = self.sessions[reference].invoices
        start = int(request.headers.get("x-continuation-token", 0))
        end = start + min(self.page_size, int(request.url.params["pageSize"]))
        cursor = str(end) if end < len(invoices) else None
        return httpx.Response(200, json={"invoices": invoices[start:end], "continuationToken": cursor})

    def session_receipt(self, request, reference, page):
        return self._receipt(reference, [each for each in self.sessions[reference].invoices if "ksefNumber" in each])

    def invoice_receipt(self, request, reference, ksef_number):
        invoices = [each for each in self.sessions[reference].invoices if each.get("ksefNumber") == ksef_number]
        return self._receipt(reference, invoices)

    def _receipt(self, reference, invoices):
        namespace, nip = "http://upo.schematy.mf.gov.pl/KSeF/v4-3", self.sessions[reference].nip
        e = ElementMaker(namespace=namespace, nsmap={None: namespace})
        documents = (
            e.Dokument(
                e.NipSprzedawcy(nip),
                e.NumerKSeFDokumentu(each["ksefNumber"]),
                e.NumerFaktury(each["invoiceNumber"]),
                e.DataWystawieniaFaktury(each["invoicingDate"][:10]),
                e.DataPrzeslaniaDokumentu(each["invoicingDate"]),
                e.DataNadaniaNumeruKSeF(each["acquisitionDate"]),
                e.SkrotDokumentu(each["invoiceHash"]),
                e.TrybWysylki(each["invoicingMode"]),
            )
            for each in invoices
        )
        root = e.Potwierdzenie(
            e.NazwaPodmiotuPrzyjmujacego("Ministerstwo Finansów"),
            e.NumerReferencyjnySesji(reference),
            e.Uwierzytelnienie(e.IdKontekstu(e.Nip(nip)), e.SkrotDokumentuUwierzytelniajacego(digest(b""))),
            e.NazwaStrukturyLogicznej("Schemat_FA(3)_v1-0E.xsd"),
            e.KodFormularza("FA (3)"),
            *documents,
        )
        return httpx.Response(200, content=etree.tostring(root), headers={"Content-Type": "application/xml"})

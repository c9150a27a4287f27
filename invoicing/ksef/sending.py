"""Sends the queued invoices. A session and its invoices are recorded before any of them leaves."""

import io
import zipfile
from collections.abc import Callable, Sequence
from datetime import date, datetime

from django.db import transaction

from gasbilling.common import storage
from gasbilling.common.batches import batches
from invoicing.ksef import rejections
from invoicing.ksef.errors import RequestRefused
from invoicing.ksef.gateway import Gateway, OpenSession
from invoicing.ksef.models import Filing, Session
from invoicing.ksef.printing import freeze_files
from invoicing.ksef.selectors import ready_to_send

INVOICES_A_SESSION = 10_000
_CHUNK = 500


class Dispatch:
    """One turn's sending for a seller. Each invoice goes at most once in it."""

    def __init__(
        self, *, gateway: Gateway, seller_id: int, today: date, started_at: datetime, keep_turn: Callable[[], None]
    ) -> None:
        self._gateway, self._seller_id, self._today, self._keep_turn = gateway, seller_id, today, keep_turn
        self._ready = ready_to_send(seller_id).exclude(session__opened_at__gte=started_at).order_by("pk")

    def send_next(self) -> int:
        """Takes up to a session's worth of invoices off the queue, and returns how many."""
        ids = list(self._ready.values_list("pk", flat=True)[:INVOICES_A_SESSION])
        groups: dict[bool, list[int]] = {False: [], True: []}
        technical: list[Filing] = []
        for chunk in batches(ids, _CHUNK):
            self._keep_turn()
            freeze_files(chunk)
            frozen = Filing.objects.filter(pk__in=chunk, state=Filing.State.QUEUED, xml__isnull=False)
            frozen.filter(issue_date__lt=self._today, offline=False).update(offline=True)
            technical += frozen.filter(replaces__isnull=False).select_related("xml", "replaces")
            for pk, offline in frozen.filter(replaces=None).values_list("pk", "offline"):
                groups[offline].append(pk)
        # The offline ones first: they have a deadline.
        sent = self._send_batch(groups[True], offline=True) + self._send_batch(groups[False], offline=False)
        return sent + sum(self._send_technical_correction(filing) for filing in technical)

    def _send_batch(self, ids: Sequence[int], *, offline: bool) -> int:
        archive, packed = io.BytesIO(), []
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as package:
            for chunk in batches(ids, _CHUNK):
                for filing in Filing.objects.filter(pk__in=chunk).select_related("xml").order_by("pk"):
                    if content := _content(filing):
                        package.writestr(f"{filing.pk}.xml", content)
                        packed.append(filing.pk)
        if packed:
            self._keep_turn()
            opened = self._gateway.open_batch(archive.getvalue(), offline=offline)
            self._record(opened, packed, interactive=False)
            opened.upload()
            self._gateway.close_session(opened.reference, interactive=False)
        return len(packed)

    def _send_technical_correction(self, filing: Filing) -> int:
        if not (content := _content(filing)) or not filing.replaces:
            return 0
        self._keep_turn()
        opened = self._gateway.open_technical_correction(content, rejected_sha256=filing.replaces.sha256)
        self._record(opened, [filing.pk], interactive=True)
        try:
            opened.upload()
        except RequestRefused as refusal:
            _reject(filing, rejections.OTHER, refusal)
        self._gateway.close_session(opened.reference, interactive=True)
        return 1

    @transaction.atomic
    def _record(self, opened: OpenSession, ids: Sequence[int], *, interactive: bool) -> None:
        session = Session.objects.create(seller_id=self._seller_id, reference=opened.reference, interactive=interactive)
        for chunk in batches(ids):
            queued = Filing.objects.filter(pk__in=chunk, state=Filing.State.QUEUED)
            queued.update(state=Filing.State.SENT, session=session)


def _content(filing: Filing) -> bytes:
    """Empty for a damaged file, which must not hold up the others."""
    try:
        return storage.read(filing.xml) if filing.xml else b""
    except storage.DamagedFile as damage:
        _reject(filing, rejections.DAMAGED, damage)
        return b""


def _reject(filing: Filing, cause: str, detail: Exception) -> None:
    Filing.objects.filter(pk=filing.pk).update(state=Filing.State.REJECTED, cause=cause, detail=str(detail))

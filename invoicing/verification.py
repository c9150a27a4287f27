"""What `verify` checks of invoices: numbering, totals, periods and their entries in the ledger."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.apps import apps
from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from customers.models import Supply, SupplyTerms
from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.money import ZERO, round_money
from gasbilling.common.periods import Period
from invoicing.documents.export import all_documents
from invoicing.documents.frozen import Document
from invoicing.documents.notes import POSTED_AS, load_note
from invoicing.ledger.models import Entry
from invoicing.models import Invoice, Irregularity, Note, NumberSequence, Section, Waiver
from invoicing.models.documents import NumberedDocument
from invoicing.rating.lines import totals_by_rate


def numbering() -> Iterator[str]:
    counters = {(s.seller_id, s.series, s.year): s.last_number for s in NumberSequence.objects.all()}
    skipped = {(s.seller_id, s.series, s.year): s.skipped for s in NumberSequence.objects.all()}
    settled = Irregularity.objects.exclude(settled_at=None).values_list("kind", "issuer", "series", "year", "last")
    excused = set(settled)
    for model in (model for model in apps.get_models() if issubclass(model, NumberedDocument)):
        latest: dict[tuple[int, str, int], tuple[int, date, str]] = {}
        columns = ("seller_id", "series", "year", "sequence")
        rows = model._default_manager.order_by(*columns).values_list(*columns, "issue_date", "number")
        for seller_id, series, year, sequence, issue_date, number in rows.iterator():
            start = (skipped.get((seller_id, series, year), 0), date.min, "")
            previous, previous_date, _number = latest.get((seller_id, series, year), start)
            if (
                sequence != previous + 1
                and (Irregularity.Kind.LOST, seller_id, series, year, sequence - 1) not in excused
            ):
                yield _("There is a gap in the numbers before %(number)s.") % {"number": number}
            was_ahead = (Irregularity.Kind.DATED_AHEAD, seller_id, series, year, previous) in excused
            if (issue_date < previous_date and not was_ahead) or issue_date.year != year:
                yield _("%(number)s is dated out of order.") % {"number": number}
            latest[seller_id, series, year] = (sequence, issue_date, number)
        for key, (sequence, _date, number) in latest.items():
            if counters.get(key) != sequence and (Irregularity.Kind.LOST, *key, counters.get(key)) not in excused:
                yield _("The counter of numbers does not stand at %(number)s, the last one.") % {"number": number}


def _faults(document: Document) -> Iterator[str]:
    invoice, before = document.invoice, document.before
    facts = {"number": invoice.number}
    line_count = len(document.lines) + len(before.lines if before else ())
    if (line_count, len(document.sections)) != (invoice.line_count, invoice.section_count):
        yield _("%(number)s has lost a line or a section.") % facts
    if any(line.net != round_money(line.quantity * line.unit_price) for line in document.lines):
        yield _("A line of %(number)s does not multiply out.") % facts
    per_line = document.heading.vat_per_line
    sums = (sum((t.net for t in document.totals), ZERO), sum((t.vat for t in document.totals), ZERO))
    if (
        totals_by_rate(document.lines, per_line=per_line) != document.standing_totals
        or (before and totals_by_rate(before.lines, per_line=per_line) != before.totals)
        or sums != (invoice.net, invoice.vat)
    ):
        yield _("The totals of %(number)s do not follow from its lines.") % facts


def totals() -> Iterator[str]:
    for document in all_documents():
        yield from _faults(document)


def periods() -> Iterator[str]:
    """No day is billed twice, and none is passed over without a cause on record. The audit lists those that wait."""
    for supplies in in_chunks(Supply.objects.select_related("point").prefetch_related("terms")):
        live: dict[int, list[Period]] = defaultdict(list)
        freed: dict[int, list[Period]] = defaultdict(list)
        rows = Section.objects.filter(supply__in=supplies).order_by("first_day")
        for supply_id, first, last, by in rows.values_list("supply", "first_day", "last_day", "superseded_by"):
            (freed if by else live)[supply_id].append(Period(first, last))
        for waiver in Waiver.objects.filter(supply__in=supplies):
            freed[waiver.supply_id].append(Period(waiver.first_day, waiver.last_day))
        for supply in supplies:
            opening = Period(supply.opening_day, supply.opening_day)
            regrouped = {terms.valid_from for terms in supply.terms.all()}
            for earlier, later in pairwise([opening, *live[supply.pk]]):
                facts = {"ppg": supply.point.ppg, "period": later}
                skipped = (later.first - earlier.last).days - 1
                excused = later.first in regrouped or any(
                    period.first < later.first and period.last > earlier.last for period in freed[supply.pk]
                )
                if skipped < 0:
                    yield _("Point %(ppg)s: days of %(period)s are billed twice.") % facts
                elif skipped and not (excused or SupplyTerms.history.filter(supply=supply.pk).count() > 1):
                    yield _("Point %(ppg)s: days before %(period)s were skipped.") % facts


def _unposted(expected: dict[str, tuple[int, Decimal]]) -> Iterator[str]:
    rows = Entry.objects.filter(document__in=expected).values_list("document", "contract", "amount")
    posted = {number: (contract_id, amount) for number, contract_id, amount in rows}
    for number, entry in expected.items():
        if posted.get(number) != entry:
            yield _("%(number)s is not in its contract's account at its amount.") % {"number": number}


def accounts() -> Iterator[str]:
    for invoices in in_chunks(Invoice.objects.only("number", "contract", "gross")):
        yield from _unposted({invoice.number: (invoice.contract_id, invoice.gross) for invoice in invoices})
    for notes in in_chunks(Note.objects.filter(kind__in=POSTED_AS)):
        yield from _unposted({note.number: (note.contract_id, note.amount) for note in notes})
        for note in notes:
            if abs(load_note(note).total) != abs(note.amount):
                yield _("The totals of %(number)s do not follow from its lines.") % {"number": note.number}
    entries = Entry.objects.filter(kind__in=Invoice.Kind.values)
    for entry in entries.exclude(Exists(Invoice.objects.filter(number=OuterRef("document")))):
        yield _("Account entry %(id)s posts an invoice that does not exist.") % {"id": entry.pk}
    for entry in Entry.objects.exclude(reverses=None).select_related("reverses").iterator():
        if entry.reverses and (entry.amount, entry.contract_id) != (-entry.reverses.amount, entry.reverses.contract_id):
            yield _("Account entry %(id)s is not the negative of the entry that it reverses.") % {"id": entry.pk}


CHECKS = [numbering, totals, periods, accounts]

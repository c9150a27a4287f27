"""A closed month's one download. It is in Polish, as the books are."""

import json
import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator

from django.db.models import QuerySet
from django.utils import translation
from django.utils.translation import gettext as _

from gasbilling.common.errors import Refusal
from gasbilling.common.ui.spreadsheets import Row, Sheet, csv_chunks, write_xlsx
from invoicing.closing import excise, journal
from invoicing.closing.checklist import checklist
from invoicing.closing.models import AccruedPoint, Month
from invoicing.drafting import holds
from invoicing.rating.problems import Code, Problem
from invoicing.reports import sheets
from invoicing.reports.jpk.writer import write_jpk


def problem_text(point: AccruedPoint) -> str:
    return holds.describe(Problem(Code(point.problem[0]), point.problem[1])) if point.problem else ""


def points_of(month: Month) -> QuerySet[AccruedPoint]:
    return month.points.select_related("supply__point", "supply__contract").order_by("pk")


def _accrual_rows(month: Month) -> Iterator[Row]:
    for each in points_of(month).iterator(2000):
        names = each.supply.contract.number, each.supply.point.ppg, each.first_day, each.last_day
        yield [*names, each.volume, each.energy, each.net, each.estimated, problem_text(each)]


def journal_json(rows: Iterable[tuple[object, ...]]) -> Iterator[bytes]:
    yield b"["
    for place, row in enumerate(rows):
        yield b",\n"[not place :] + json.dumps(journal.as_json(row), ensure_ascii=False).encode()
    yield b"\n]\n"


def _workbooks(month: Month) -> dict[str, list[Sheet]]:
    seller, first = month.seller_id, month.first_day
    accrual = [_("Contract"), "PPG", _("From"), _("To"), "m³", "kWh", _("Net"), _("Estimated"), _("Cannot be rated")]
    return {
        "dziennik-wg-dni": [
            Sheet(_("Journal"), journal.HEADER[:5], (r[:5] for r in journal.rows(seller, first, daily=True)))
        ],
        "doszacowanie": [Sheet(_("Accrual"), accrual, _accrual_rows(month))],
        "rejestr-sprzedazy": sheets.register_sheets(period=month.days, seller_id=seller),
        "akcyza": excise.sheets(seller, first),
        "lista-kontrolna": [Sheet(_("Checklist"), ["", _("Left")], [item[:2] for item in checklist(month)])],
    }


@translation.override("pl")
def make_archive(month: Month) -> bytes:
    assert month.closed_at
    with tempfile.TemporaryFile() as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            with archive.open("dziennik.csv", "w") as part:
                part.writelines(csv_chunks(journal.HEADER, journal.rows(month.seller_id, month.first_day)))
            with archive.open("dziennik.json", "w") as part:
                part.writelines(journal_json(journal.rows(month.seller_id, month.first_day)))
            for name, own in _workbooks(month).items():
                with archive.open(f"{name}.xlsx", "w") as part:
                    write_xlsx(part, own)
            try:
                jpk = write_jpk(seller=month.seller, month=month.first_day, now=month.closed_at)
                with jpk, archive.open("JPK_V7M.xml", "w") as part:
                    shutil.copyfileobj(jpk, part)
            except Refusal as refusal:
                archive.writestr("JPK_V7M-brak.txt", str(refusal))
        file.seek(0)
        return file.read()

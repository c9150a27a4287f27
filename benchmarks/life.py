"""What happens in the firm's months. These run inside the installation, as `manage.py shell`."""

import time
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

from django.utils import timezone

from benchmarks import firm
from customers.metering.recording import NewReading, record_readings
from customers.models import Contract, Supply
from gasbilling.common.db_bulk import in_chunks
from gasbilling.common.jobs import all_jobs
from gasbilling.common.models import JobState
from invoicing.corrections.services import rebill
from invoicing.ledger.models import Balance, Entry
from invoicing.ledger.services import post_many
from invoicing.models import Invoice, Note, Run
from invoicing.payments.letters import issue_letters
from invoicing.payments.mailings import MOST_AT_ONCE
from invoicing.runs.services import start_run
from invoicing.runs.tasks import work_in_background
from invoicing.runs.working import finish_run
from invoicing.whatif.study import Study, last_twelve_months
from tariffs.models import Tariff
from tariffs.services.editing import copy_as_next

# One household in so many never pays after its first month, and one in so many has each reading mended.
_DEBTORS, _MENDED = 20, 2000


def _issue_day(month: int) -> date:
    return firm.month(month) + timedelta(days=3)


def bill(month: int, *, today: bool = False) -> None:
    """Invoices issued today are not yet due, so they add no debtors."""
    day = timezone.localdate() if today else _issue_day(month)
    run = start_run(through=firm.month(month), today=day, user=None, preview=False)
    finish_run(run.pk, clock=lambda: day)


def preview(month: int) -> None:
    run = start_run(through=firm.month(month), today=_issue_day(month), user=None)
    finish_run(run.pk, clock=lambda: _issue_day(month))


def bill_through_queue(month: int) -> None:
    """Prints the seconds from queueing it to its end."""
    run = start_run(through=firm.month(month), today=timezone.localdate(), user=None, preview=False)
    started = time.perf_counter()
    work_in_background(run)
    while run.status != Run.Status.DONE:
        time.sleep(0.5)
        run.refresh_from_db()
        assert not run.error, run.error
    print(time.perf_counter() - started)


def count_invoices() -> None:
    print(Invoice.objects.count() - Invoice.objects.filter(corrects__isnull=False).count())


def pay_and_correct(month: int, statement: str) -> None:
    """A contract's id is one more than its household's number."""
    day, transfers = _issue_day(month) + timedelta(days=7), dict[int, Decimal]()
    for owing in in_chunks(Balance.objects.filter(amount__gt=0), 2000):
        paid = {each.pk: each.amount for each in owing if month == 1 or each.pk % _DEBTORS}
        transfers |= {pk - 1: paid.pop(pk) for pk in list(paid) if pk % firm.PAYING_BY_STATEMENT == 3}
        post_many([Entry(contract_id=pk, kind=Entry.Kind.PAYMENT, amount=-paid[pk], day=day) for pk in paid])
    firm.write_statement(Path(statement), day, transfers)
    for n in range(1, Contract.objects.count(), _MENDED):
        supply = Supply.objects.get(point__ppg=firm.ppg(n))
        row = NewReading(supply.point_id, f"G{n}", firm.month(month), month * firm.monthly_use(n) - 1, "actual")
        record_readings(rows=[row], today=day, user=None, replacing=True, reason="Pomyłka", confirmed=True)
        rebill(contract=supply.contract, reason="Błędny odczyt", today=day, user=None)


def remind() -> None:
    ids = list(range(_DEBTORS, min(Contract.objects.count(), _DEBTORS * MOST_AT_ONCE), _DEBTORS))
    if not Note.objects.exists():
        issue_letters(kind=Note.Kind.REMINDER, contract_ids=ids, today=timezone.localdate(), user=None)


def keep_summaries() -> None:
    """A whole pass of each job, as workers would make it."""
    for name in ("report-sums", "day-ends", "open-days", "interest-owed", "excise-statements"):
        state = JobState(name=name, due_at=timezone.now() + timedelta(hours=1), done_as_of=timezone.now())
        all_jobs()[name].step(state)
        while state.cursor is not None:
            all_jobs()[name].step(state)
        state.save()


def what_if() -> None:
    draft = copy_as_next(tariff=Tariff.objects.filter(issuer__code="gaz").earliest("pk"))
    Tariff.objects.filter(pk=draft.pk).update(valid_from=date(2027, 1, 1))
    months = last_twelve_months(draft.issuer_id)
    assert months
    study = Study(months, waiting=1)
    while study.waiting:
        study.advance(draft)

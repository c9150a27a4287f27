"""Loads the balances that an earlier system left."""

from collections.abc import Callable

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from customers.locks import lock_contracts
from customers.models import Contract
from gasbilling.common import formatting
from gasbilling.common.importing.base import Importer, Option
from gasbilling.common.importing.entries import Entry as Row
from gasbilling.common.importing.entries import Outcome
from gasbilling.common.money import ZERO
from gasbilling.common.tabular import Column, cells, units
from gasbilling.common.values import quoted
from invoicing.balances.selectors import standing
from invoicing.ledger import former
from invoicing.ledger import services as ledger
from invoicing.ledger.models import Entry, FormerInvoice, Link
from invoicing.ledger.selectors import entries_of_kinds

_LARGEST = 10**11
REFERENCE_HELP = gettext_lazy(
    "The earlier system's invoice number. Payments that quote it are matched, and reminders name it."
)


class BalanceImporter(Importer):
    name = "balances"
    title = gettext_lazy("Import opening balances")
    intro = gettext_lazy(
        "A row for each contract, or for each unpaid document of the earlier system."
        " A debt is above zero and an overpayment below."
    )
    columns = [
        Column(
            "contract",
            gettext_lazy("contract number"),
            cells.identifier(60),
            required=True,
            aliases=("umowa", "nr umowy"),
            example="U000001",
        ),
        Column(
            "amount",
            gettext_lazy("amount"),
            cells.decimal(-_LARGEST, _LARGEST, places=2),
            required=True,
            aliases=("balance", "saldo", "saldo początkowe", "bilans otwarcia", "do zapłaty"),
            fractional=True,
            units=units.MONEY,
            qualifiers="brutto",
            example="125,40",
        ),
        Column(
            "date",
            gettext_lazy("date"),
            cells.day,
            required=True,
            aliases=("na dzień", "stan na dzień", "data salda"),
            example="2026-01-01",
        ),
        Column(
            "due_date",
            gettext_lazy("due date"),
            cells.day,
            aliases=("termin",),
            help=gettext_lazy("Empty means the date of the balance."),
        ),
        Column(
            "reference",
            gettext_lazy("document"),
            cells.text(200),
            aliases=("faktura", "nr faktury", "numer faktury", "nr dokumentu", "opis"),
            help=REFERENCE_HELP,
        ),
    ]
    options = [
        Option(
            "replace",
            gettext_lazy("Replace balances that differ"),
            gettext_lazy("The earlier entry is reversed, and stays on the statement."),
        )
    ]
    _debts = _overpayments = ZERO

    def prepare(self, entry: Row) -> None:
        if entry.values["date"] > self.today:
            entry.fail(_("That day has not come yet."), "date")

    def sort_key(self, entry: Row) -> str:
        return str(entry.values["contract"])

    def judge(self, entries: list[Row], *, lock: bool) -> Callable[[], None]:
        rows = [row for row in entries if not row.failed]
        numbers = {row.values["contract"] for row in rows}
        contracts = dict(Contract.objects.filter(number__in=numbers).values_list("number", "pk"))
        if lock:
            lock_contracts(contracts.values())
        openings = standing(entries_of_kinds(contracts.values(), [Entry.Kind.OPENING]))
        stored = {(entry.contract_id, entry.description): entry for entry in openings}
        known = set(FormerInvoice.objects.filter(contract__in=contracts.values()).values_list("contract", "number"))
        new: list[Entry] = []
        replaced: list[tuple[Entry, Entry]] = []
        paid: list[Entry] = []
        for key, row in _distinct(rows, contracts).items():
            wanted = self._entry(row, *key)
            if key not in stored:
                brings_number = former.is_number(wanted.description) and key not in known
                row.outcome = Outcome.NEW.value if wanted.amount or brings_number else Outcome.UNCHANGED.value
            elif _figures(stored[key]) != _figures(wanted) and self._replaces(row, stored[key]):
                replaced.append((wanted, stored[key]))
            if row.outcome in (Outcome.NEW, Outcome.CHANGED):
                (new if wanted.amount else paid).append(wanted)
            if not row.failed:
                self._debts += max(wanted.amount, ZERO)
                self._overpayments -= min(wanted.amount, ZERO)

        def save() -> None:
            ledger.post_many([*(self._reversal(old) for _wanted, old in replaced), *new])
            ledger.link(Link.Kind.REPLACES, [(wanted, old) for wanted, old in replaced if wanted.amount])
            former.remember(paid)

        return save

    def notes(self) -> list[str]:
        sums = {"debts": formatting.zloty(self._debts), "overpayments": formatting.zloty(self._overpayments)}
        return [_("The good rows hold debts of %(debts)s and overpayments of %(overpayments)s.") % sums]

    def _entry(self, row: Row, contract_id: int, reference: str) -> Entry:
        amount = row.values["amount"]
        return Entry(
            contract_id=contract_id,
            kind=Entry.Kind.OPENING,
            amount=amount,
            day=row.values["date"],
            due_date=row.values["due_date"] if amount > 0 else None,
            description=reference,
            created_by=self.user,
        )

    def _reversal(self, entry: Entry) -> Entry:
        return Entry(
            contract_id=entry.contract_id,
            kind=entry.kind,
            amount=-entry.amount,
            day=entry.day,
            description="Zastąpione nowym saldem z pliku",
            reverses=entry,
            created_by=self.user,
        )

    def _replaces(self, row: Row, stored: Entry) -> bool:
        facts = {"amount": formatting.zloty(stored.amount), "day": formatting.day(stored.day)}
        message = _("The account has an opening balance of %(amount)s dated %(day)s.") % facts
        return row.differs(message, "amount", replacing=self.replacing)


def _figures(entry: Entry) -> tuple[object, ...]:
    return entry.amount, entry.day, entry.due_date or entry.day


def _distinct(rows: list[Row], contracts: dict[str, int]) -> dict[tuple[int, str], Row]:
    """By contract and reference. Two rows with one key might be a repeat or two debts, so both fail."""
    found: dict[tuple[int, str], Row] = {}
    for row in rows:
        number = row.values["contract"]
        if number not in contracts:
            row.fail(_("There is no contract %(number)s.") % {"number": quoted(number)}, "contract")
        elif (first := found.setdefault((contracts[number], row.values["reference"] or ""), row)) is not row:
            message = _("Row %(row)s has the same contract and document. Add them up, or name their documents.")
            row.conflict(message % {"row": first.number}, "reference")
            if not first.failed:
                first.conflict(message % {"row": row.number}, "reference")
    return {key: row for key, row in found.items() if not row.failed}

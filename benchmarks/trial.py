"""One invented firm: its months, and what each step cost."""

import json
from pathlib import Path

from benchmarks import firm
from benchmarks.commands import Cost, Installation

BILL, WHAT_IF = "Bill", "The exact what-if"
_RENDER = "from invoicing.printing.bulk import render_missing; render_missing(limit={limit})"


def life(call: str) -> list[str]:
    return ["shell", "-v0", "-c", f"from benchmarks import life; life.{call}"]


class Trial:
    """The costs are kept with the firm, so that a benchmark that goes on from a kept firm still prints them all."""

    def __init__(self, folder: Path, households: int) -> None:
        self.households = households
        self.installation = Installation(folder)
        self._record = folder / "costs.json"
        # By work, its items and its cost each time that it was done.
        self.costs: dict[str, tuple[int, list[Cost]]] = {}
        if self._record.exists():
            for work, (items, costs) in json.loads(self._record.read_text()).items():
                self.costs[work] = items, [Cost(*cost) for cost in costs]
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        self.installation.measure("migrate")
        if is_new:
            self.installation.measure("import_tariff", "--activate", *firm.write_tariffs(folder))
            self.installation.measure("import_calorific", firm.write_calorific(folder))
            self._measure("Import customers", "import_customers", firm.write_customers(folder, households))

    def _measure(self, work: str, *command: object, items: int = 0) -> None:
        cost = self.installation.measure(*command)
        self.costs.setdefault(work, (items or self.households, []))[1].append(cost)
        self._record.write_text(json.dumps(self.costs))

    def _measure_once(self, work: str, *command: object, items: int = 0) -> None:
        if work not in self.costs:
            self._measure(work, *command, items=items)

    def invoices(self) -> int:
        return int(self.installation.evaluate(life("count_invoices()")[-1]))

    def next_month(self) -> int:
        """Imports its readings."""
        month = self.invoices() // self.households + 1
        self.installation.measure("import_readings", self._readings(month))
        return month

    def _readings(self, month: int) -> Path:
        return firm.write_readings(self.installation.folder, self.households, month)

    def close_months(self, last: int) -> None:
        for month in range(self.invoices() // self.households + 1, last + 1):
            self._measure("Import readings", "import_readings", self._readings(month))
            self._measure(BILL, *life(f"bill({month})"))
            statement = self.installation.folder / "statement.csv"
            self.installation.measure(*life(f"pay_and_correct({month}, {str(statement)!r})"))
            paid = self.households // firm.PAYING_BY_STATEMENT
            self._measure("Import a statement", "import_statement", "--seller", "gaz", statement, items=paid)
        if (issued := self.invoices()) < self.households * last:
            raise RuntimeError(f"{issued} invoices were issued, not {self.households * last}")

    def other_jobs(self, month: int, *, what_if: bool) -> None:
        closed = f"{firm.month(month):%Y-%m}"
        self._measure_once("`audit`", "audit")
        self._measure_once("`accrue`", "accrue", "--month", closed)
        self._measure_once("`export_journal`", "export_journal", "--seller", "gaz", "--month", closed)
        if what_if:
            self._measure_once(WHAT_IF, *life("what_if()"))

    def render(self, pdfs: int) -> None:
        # A tenth first: the same peak for both shows that memory stays flat.
        for count in (pdfs // 10, pdfs) if pdfs else ():
            self._measure_once(f"Render {count:,} PDFs", "shell", "-v0", "-c", _RENDER.format(limit=count), items=count)

    def prepare_pages(self, month: int) -> None:
        """Fills the lists that the months alone leave empty."""
        self.installation.measure(*life("remind()"))
        self._measure_once("A pass of the stored lists and sums", *life("keep_summaries()"))
        self._measure_once("Preview a run", *life(f"preview({month})"))

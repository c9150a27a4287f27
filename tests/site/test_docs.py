import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_each_clause_names_a_test_that_exists():
    written = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    rows = re.findall(r"^\| (?!Subject).*$", (ROOT / "docs/clauses.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert rows and [row for row in rows if f"def {row.split('`')[-2]}(" not in written] == []


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for path, anchor in re.findall(r"\]\(([\w/.-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
            headings = re.findall(r"^#+ (.*)", (page.parent / (path or page.name)).read_text(encoding="utf-8"), re.M)
            anchors = {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}
            assert not anchor or anchor in anchors, (page.name, path, anchor)

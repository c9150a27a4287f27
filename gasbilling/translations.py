"""The Polish catalogue: `python -m gasbilling.translations [PATH...]` prints what it lacks, and compiles it."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import polib
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parent.parent
CATALOGUE_DIR = ROOT / "gasbilling/locale/pl/LC_MESSAGES"
SOURCES = [ROOT / name for name in ("gasbilling", "tariffs", "customers", "invoicing", "templates")]
METADATA = {
    "Language": "pl",
    "Content-Type": "text/plain; charset=UTF-8",
    "Plural-Forms": "nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<12 || n%100>14) ? 1 : 2);",
}
_KEYWORDS = ["gettext_noop", "gettext_lazy", "ngettext_lazy:1,2", "pgettext:1c,2", "pgettext_lazy:1c,2"]
_KEYWORDS += ["npgettext:1c,2,3", "npgettext_lazy:1c,2,3"]
_PLACEHOLDER = re.compile(r"%\(\w+\)[a-z]|%[sd]|\{\w*\}")


def extract(paths: Iterable[Path] = SOURCES) -> list[polib.POEntry]:
    """The strings that the Python files and templates under these paths ask to have translated."""
    files = sorted(file for path in paths for file in ([path] if path.is_file() else path.rglob("*.*")))
    with tempfile.TemporaryDirectory() as scratch:
        sources = [file for file in files if file.suffix == ".py"]
        for number, template in enumerate(file for file in files if file.suffix in (".html", ".txt", ".svg")):
            sources.append(Path(scratch, f"{number}.py"))
            sources[-1].write_text(templatize(template.read_text()))
        options = ["--language=Python", "--from-code=UTF-8", "--no-location", "--output=-"]
        command = ["xgettext", *options, *(f"--keyword={keyword}" for keyword in _KEYWORDS), *map(str, sources)]
        output = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    return list(polib.pofile(output, wrapwidth=0)) if output else []


def catalogue() -> dict[str, polib.POEntry]:
    translated = polib.pofile(str(CATALOGUE_DIR / "django.po"), encoding="utf-8").translated_entries()
    return {entry.msgid_with_context: entry for entry in translated}


def missing(paths: Iterable[Path] = SOURCES) -> list[polib.POEntry]:
    translated = catalogue()
    entries = [entry for entry in extract(paths) if entry.msgid_with_context not in translated]
    for entry in entries:
        entry.flags = []
        if entry.msgid_plural:
            entry.msgstr_plural = dict.fromkeys(range(3), "")
    return entries


def mismatched() -> list[str]:
    """Strings whose translation has other placeholders, or lacks one of the three Polish plural forms."""
    return [entry.msgid for entry in catalogue().values() if not _matches(entry)]


def _matches(entry: polib.POEntry) -> bool:
    if not entry.msgid_plural:
        return set(_PLACEHOLDER.findall(entry.msgid)) == set(_PLACEHOLDER.findall(entry.msgstr))
    expected = set(_PLACEHOLDER.findall(entry.msgid_plural))
    forms = [set(_PLACEHOLDER.findall(form)) for _, form in sorted(entry.msgstr_plural.items())]
    return len(forms) == 3 and forms[0] <= expected and forms[1] == forms[2] == expected


def compiled() -> bytes:
    """What django.mo should hold."""
    translated = polib.POFile(encoding="utf-8")
    translated.metadata = METADATA
    translated.extend(catalogue().values())
    return translated.to_binary()


def main(arguments: list[str]) -> int:
    untranslated, faulty = missing([Path(argument) for argument in arguments] or SOURCES), mismatched()
    for entry in untranslated:
        print(entry.__unicode__(wrapwidth=0))
    for msgid in faulty:
        print(f"Placeholders or plural forms differ in the translation of: {msgid}", file=sys.stderr)
    (CATALOGUE_DIR / "django.mo").write_bytes(compiled())
    return 1 if untranslated or faulty else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""A program written against the release keeps working."""

import ast
import re
import warnings
from importlib import import_module

import pytest

from gasbilling.compat.moved import MOVED
from tests.release.conftest import CHECKOUT, HERE, Version

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(scope="module")
def then(released_tree, tmp_path_factory):
    return Version(released_tree, tmp_path_factory.mktemp("then")).script("offered.py")


@pytest.fixture(scope="module")
def now(then, tmp_path_factory):
    return Version(CHECKOUT, tmp_path_factory.mktemp("now")).script("offered.py", given=list(then["names"]))


def breaks(old, new):
    """Why a call that suited the old parameters may not suit the new."""
    kinds = {kind for _, kind, _ in new}
    by_name = {name: (position, kind, required) for position, (name, kind, required) in enumerate(new)}
    for position, (name, kind, required) in enumerate(old):
        if kind.startswith("VAR_"):
            if kind not in kinds:
                yield f"no longer takes *{name}"
        elif name not in by_name:
            if "VAR_KEYWORD" not in kinds or (kind in POSITIONAL and "VAR_POSITIONAL" not in kinds):
                yield f"lost {name}"
        elif kind in POSITIONAL and (by_name[name][0] != position or by_name[name][1] not in POSITIONAL):
            yield f"moved {name}"
        elif by_name[name][2] and not required:
            yield f"now requires {name}"
    known = {name for name, _, _ in old}
    yield from (f"requires the new {n}" for n, kind, needed in new if needed and n not in known and "VAR_" not in kind)


def test_every_public_name_answers(then, now):
    assert len(then["names"]) > 1700
    assert [name for name in then["names"] if name not in now["names"]] == []


def test_every_function_and_class_takes_its_old_arguments(then, now):
    assert [f"{name} {why}" for name, new in now["names"].items() for why in breaks(then["names"][name], new)] == []


def test_every_route_has_its_old_address_and_name(then, now):
    assert [route for route in then["routes"] if route not in now["routes"]] == []


def test_new_url_names_are_global_and_hyphenated(then, now):
    released = {name for name, _ in then["routes"]}
    assert [name for name, _ in now["routes"] if name not in released and not re.fullmatch(r"[a-z0-9-]+", name)] == []


def test_every_command_takes_its_old_flags(then, now):
    faults = []
    for command, flags in then["commands"].items():
        today = now["commands"].get(command, {})
        for flag, old in flags.items():
            new = today.get(flag)
            same_values = new and (new["nargs"] == old["nargs"] or (old["nargs"], new["nargs"]) == (None, "+"))
            if not same_values or (new["choices"] and not set(old["choices"]) <= set(new["choices"])):
                faults.append(f"{command} {flag}")
        needed = {flag for flag, old in flags.items() if old["required"]}
        faults += [
            f"{command} requires {flag}" for flag, new in today.items() if new["required"] and flag not in needed
        ]
    assert faults == []


def test_an_old_path_warns_and_is_the_new_module_itself():
    with pytest.warns(DeprecationWarning, match="invoicing.billing.gather has moved to invoicing.drafting.gather"):
        old = import_module("invoicing.billing.gather")
    assert old is import_module("invoicing.drafting.gather")


def test_a_name_that_never_was_is_still_an_import_error():
    with warnings.catch_warnings(action="ignore"), pytest.raises(ModuleNotFoundError):
        import_module("invoicing.billing.nothing")


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}{joint}{alias.name}" for alias in node.names for joint in ".:")


def test_the_project_uses_no_old_path():
    gone = [old for old in MOVED if not (CHECKOUT / old.replace(".", "/") / "__init__.py").exists()]
    old_path = re.compile(rf"({'|'.join(map(re.escape, gone))})\b")
    folders = ("gasbilling", "tariffs", "customers", "invoicing", "benchmarks", "tests")
    files = [file for folder in folders for file in (CHECKOUT / folder).rglob("*.py")]
    files = [file for file in files if "migrations" not in file.parts and file.parent != HERE / "scripts"]
    assert [(str(file), name) for file in files for name in imported_by(file) if old_path.match(name)] == []

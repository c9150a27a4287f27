"""Answers imports of the old names in `MOVED`."""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from gasbilling.compat.moved import MOVED

_ROOTS = ("gasbilling.", "tariffs.", "customers.", "invoicing.")
_LOST_NAMES = {old.partition(":")[0] for old in MOVED if ":" in old}


def _new_path(old: str) -> str | None:
    if old in MOVED:
        return MOVED[old]
    parent, _, name = old.rpartition(".")
    new_parent = parent and _new_path(parent)
    return f"{new_parent}.{name}" if new_parent else None


def _spec_of(name: str) -> ModuleSpec | None:
    try:
        return find_spec(name)
    except ModuleNotFoundError:
        return None


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} has moved to {new}".replace(":", "."), DeprecationWarning, stacklevel=3)


def _moved_attribute(module: ModuleType, name: str) -> Any:
    old = module.__name__
    if new := MOVED.get(f"{old}:{name}"):
        _warn(f"{old}.{name}", new)
        home, _, new_name = new.partition(":")
        return getattr(import_module(home), new_name or name)
    # `from package import module` asks for an attribute before it imports the module.
    may_forward = old in MOVED and not name.startswith("__") and not _spec_of(f"{old}.{name}")
    if may_forward and hasattr(successor := import_module(MOVED[old]), name):
        _warn(f"{old}.{name}", f"{MOVED[old]}.{name}")
        return getattr(successor, name)
    raise AttributeError(f"module {old!r} has no attribute {name!r}")


def _answer_moved_attributes(module: ModuleType) -> None:
    module.__dict__["__getattr__"] = partial(_moved_attribute, module)


class _SurvivorLoader(SourceFileLoader):
    """Loads a module that is still there but has lost names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _answer_moved_attributes(module)


class _AliasLoader(Loader):
    """An old module is the new one itself, so patching either patches both. An old package only forwards."""

    def __init__(self, new: str) -> None:
        self.new = new

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__, self.new)
        if hasattr(module, "__path__") and module.__name__ in MOVED:
            _answer_moved_attributes(module)
        elif not hasattr(module, "__path__"):
            sys.modules[module.__name__] = import_module(self.new)


class MovedNameFinder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith(_ROOTS):
            return None
        new = _new_path(name)
        if not new and name not in _LOST_NAMES:
            return None
        # A checkout may keep an old package's folder for the sake of its __pycache__. Such a folder has no origin.
        if (spec := PathFinder.find_spec(name, path)) and spec.origin:
            if name in MOVED or name in _LOST_NAMES:
                spec.loader = _SurvivorLoader(name, spec.origin)
            return spec
        if not new or not (new_spec := _spec_of(new)):
            return None
        had_modules = any(old.startswith(f"{name}.") for old in MOVED)
        is_package = had_modules or new_spec.submodule_search_locations is not None
        return ModuleSpec(name, _AliasLoader(new), is_package=is_package)

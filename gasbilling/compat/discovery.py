"""Retired: gasbilling/urls.py lists the modules that this finds by name."""

import pkgutil
from importlib import import_module
from types import ModuleType

from django.conf import settings


def app_modules(stem: str) -> list[ModuleType]:
    """The modules `STEM` and `STEM_*` of each of the project's apps."""
    return [
        import_module(f"{app}.{module.name}")
        for app in settings.PROJECT_APPS
        for module in pkgutil.iter_modules(import_module(app).__path__)
        if module.name == stem or module.name.startswith(f"{stem}_")
    ]

"""Prints what the code on the path offers to programs. Given a list of names, it describes those instead of its own."""

import inspect
import json
import sys
import warnings
from importlib import import_module
from pathlib import Path

import django
from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver

PACKAGES = ("gasbilling", "tariffs", "customers", "invoicing")


def own_modules():
    root = Path(import_module("gasbilling").__file__).parents[1]
    for package in PACKAGES:
        for file in sorted((root / package).rglob("*.py")):
            yield ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")


def own_names():
    for module_name in own_modules():
        yield module_name
        module = import_module(module_name)
        for name, thing in vars(module).items():
            defined_here = getattr(getattr(thing, "func", thing), "__module__", None) == module_name
            is_code = inspect.isclass(thing) or inspect.isfunction(inspect.unwrap(getattr(thing, "func", thing)))
            if not name.startswith("_") and is_code and (defined_here or name in getattr(module, "__all__", ())):
                yield f"{module_name}:{name}"
                if inspect.isclass(thing) and "migrations" not in module_name:
                    yield from (f"{module_name}:{name}.{member}" for member in public_members(thing))


def public_members(owner):
    members = [*getattr(owner, "__members__", ()), *getattr(owner, "_fields", ())]
    members += [
        name for name, member in vars(owner).items() if inspect.isroutine(member) or isinstance(member, property)
    ]
    return sorted({name for name in members if not name.startswith("_")})


def parameters_of(dotted):
    module_name, _, path = dotted.partition(":")
    thing = import_module(module_name)
    for name in filter(None, path.split(".")):
        thing = getattr(thing, name)
    try:
        parameters = inspect.signature(getattr(thing, "func", thing) if hasattr(thing, "enqueue") else thing).parameters
    except (TypeError, ValueError):
        return []
    return [[each.name, each.kind.name, each.default is each.empty] for each in parameters.values()]


def described(names):
    found = {}
    for name in names:
        try:
            found[name] = parameters_of(name)
        except (ImportError, AttributeError):
            continue
    return found


def routes(resolver, prefix="", namespace=""):
    for route in resolver.url_patterns:
        if isinstance(route, URLResolver):
            inner = f"{namespace}{route.namespace}:" if route.namespace else namespace
            yield from routes(route, prefix + str(route.pattern), inner)
        else:
            yield [namespace + route.name, prefix + str(route.pattern)]


def commands():
    for name, app in get_commands().items():
        if app.startswith(PACKAGES):
            actions = load_command_class(app, name).create_parser("gasbilling", name)._actions
            yield (
                name,
                {
                    flag: {"required": each.required, "nargs": each.nargs, "choices": [*map(str, each.choices or ())]}
                    for position, each in enumerate(sorted(actions, key=lambda action: bool(action.option_strings)))
                    for flag in each.option_strings or [f"argument {position + 1}"]
                },
            )


warnings.simplefilter("ignore", DeprecationWarning)
django.setup()
names = json.load(sys.stdin) or list(own_names())
json.dump({"names": described(names), "routes": list(routes(get_resolver())), "commands": dict(commands())}, sys.stdout)

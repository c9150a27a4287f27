"""Checks an exchange against the Ministry's OpenAPI description, and files against its schemas."""

import json
from functools import cache
from pathlib import Path

import pytest
from jsonschema import Draft4Validator
from lxml import etree

SHARED = Path(__file__).resolve().parents[3] / "shared"
FORMATS = SHARED / "formats"
needs_shared = pytest.mark.skipif(not FORMATS.is_dir(), reason="the Ministry's files in ../shared are absent")


@cache
def schema(path):
    return etree.XMLSchema(etree.parse(FORMATS / path))


def _strict(node):
    """OpenAPI's `nullable` in JSON Schema's terms. Undeclared keys become errors, so that a misspelling shows."""
    if isinstance(node, list):
        return [_strict(item) for item in node]
    if not isinstance(node, dict):
        return node
    node = {key: _strict(value) for key, value in node.items()}
    if "properties" in node:
        node.setdefault("additionalProperties", False)
    return {"anyOf": [{"type": "null"}, node]} if node.pop("nullable", False) else node


@cache
def _description():
    return _strict(json.loads((FORMATS / "ksef/open-api-2.9.0.json").read_text(encoding="utf-8")))


def _validate(value, rule):
    Draft4Validator({**rule, "components": _description()["components"]}).validate(value)


def _check_body(message, declared):
    if not declared:
        assert not message.content
        return
    media_type = message.headers["Content-Type"].split(";")[0]
    assert media_type in declared
    if media_type.endswith("json"):
        _validate(json.loads(message.content), declared[media_type]["schema"])


def _check_parameters(request, operation):
    declared = {each["name"]: each for each in operation.get("parameters", []) if each.get("in") == "query"}
    assert {name for name, each in declared.items() if each.get("required")} <= set(request.url.params)
    for name, value in request.url.params.items():
        _validate(int(value) if value.isdigit() else value, declared[name]["schema"])


def rate_limits(path, method):
    """Calls allowed by the length of the window in seconds."""
    limits = _description()["paths"][path][method.lower()].get("x-rate-limits", {}) if FORMATS.is_dir() else {}
    return {seconds: limits[name] for name, seconds in (("perMinute", 60), ("perHour", 3600)) if name in limits}


def check_exchange(path, request, response):
    if not FORMATS.is_dir():
        return
    operation = _description()["paths"][path][request.method.lower()]
    assert ("Authorization" in request.headers) == bool(operation.get("security"))
    _check_parameters(request, operation)
    _check_body(request, operation.get("requestBody", {}).get("content"))
    if response.status_code < 500:
        _check_body(response, operation["responses"][str(response.status_code)].get("content"))
    if path.endswith(("/upo", "/upo/{upoReferenceNumber}")) and response.status_code == 200:
        schema("ksef/upo/upo-v4-3.xsd").assertValid(etree.fromstring(response.content))

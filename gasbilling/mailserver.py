"""Reads EMAIL_URL."""

import re
from typing import Any
from urllib.parse import unquote

import environ
from django.core.exceptions import ImproperlyConfigured

# The password runs to the last @, so it may hold #, ? and / as they are.
_SMTP = re.compile(r"(?P<scheme>[\w+]+)://(?:(?P<user>[^:]*)(?::(?P<password>.*))?@)?(?P<host>[\w.-]+|\[[\w:]+\])(?::(?P<port>\d{1,5}))?/?(?:\?[^@]*)?")  # fmt: skip # noqa: E501
_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465, "smtp+ssl": 465}


def mail_settings(url: str) -> dict[str, Any]:
    scheme = url.partition(":")[0]
    if scheme in ("consolemail", "filemail", "memorymail", "dummymail"):
        return environ.Env.email_url_config(url)
    if scheme not in _PORTS or not (found := _SMTP.fullmatch(url)):
        raise ImproperlyConfigured("EMAIL_URL must be smtp://, smtp+tls:// or smtps://, then USER:PASSWORD@HOST:PORT.")
    port = int(found["port"] or _PORTS[scheme])
    # On the ports of STARTTLS, smtps:// can only mean that.
    starts_plain = scheme == "smtp+tls" or (scheme == "smtps" and port in (25, 587))
    return environ.Env.email_url_config(f"smtp://host?{url.rpartition('@')[2].partition('?')[2]}") | {
        "EMAIL_HOST": found["host"].strip("[]"),
        "EMAIL_PORT": port,
        "EMAIL_HOST_USER": unquote(found["user"] or ""),
        "EMAIL_HOST_PASSWORD": unquote(found["password"] or ""),
        **({} if scheme == "smtp" else {"EMAIL_USE_TLS": starts_plain, "EMAIL_USE_SSL": not starts_plain}),
    }

"""Chromium, as the system has it, driven by Playwright."""

import os
import shutil
from contextlib import contextmanager

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# A failed response is judged by its status. htmx logs an error when a newer request replaces an older one.
HARMLESS = ("Failed to load resource", "htmx:sendAbort", "htmx:afterRequest")


def find_chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def running_chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        yield browser
        browser.close()


def watch_for_errors(page):
    """A list that fills with script errors, CSP violations, missing assets and server errors."""
    errors = []

    def on_console(message):
        if message.type == "error" and not message.text.startswith(HARMLESS):
            errors.append(f"{page.url}: {message.text}")

    def on_response(response):
        if response.status >= 500 or (response.status >= 400 and "/static/" in response.url):
            errors.append(f"{response.url}: {response.status}")

    page.on("console", on_console)
    page.on("response", on_response)
    page.on("pageerror", lambda error: errors.append(f"{page.url}: {error}"))
    return errors

"""Walks every route with each role. What each role may do is stated here, apart from the views' own declarations."""

import html
import re
from collections import Counter

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, resolve, reverse
from django.utils import timezone

from customers.models import Contract
from gasbilling.common.ui.roles import Role, needed_role
from gasbilling.site.access.limits import limit_user
from gasbilling.site.demo.loading import load_demo
from invoicing.models import Invoice
from tariffs.models import Issuer

PUBLIC = {"/health/", "/language/", "/login/", "/logout/", "/setup/"}
READERS_MAY_POST = re.compile(r"/login/code/|/me/.*|/tariffs/\d+/effect/.*")
ONLY_ADMINISTRATORS_SEE = re.compile(r"/(users|security|ksef/settings)/.*")
ONLY_ADMINISTRATORS_POST = re.compile(
    r"/(users|security|ksef/settings|sellers|offers|rates|debt/rates)/.*|/tariffs/(?!\d+/effect/).*"
)
SAMPLE_ARGUMENTS = {"file_format": "csv"}
LINK = re.compile(r'(?:href|hx-get|data-url)="(/(?!static/)[^"#]*)')


def addresses(resolver=None, namespace="", inherited=()):
    """One address of each route."""
    for route in (resolver or get_resolver()).url_patterns:
        arguments = [*inherited, *route.pattern.regex.groupindex]
        if isinstance(route, URLResolver):
            yield from addresses(route, namespace + (f"{route.namespace}:" if route.namespace else ""), arguments)
        else:
            yield reverse(namespace + route.name, kwargs={name: SAMPLE_ARGUMENTS.get(name, 1) for name in arguments})


def test_every_route_declares_a_role_and_has_an_address_of_its_own():
    urls = list(addresses())
    assert [url for url in urls if needed_role(resolve(url).func, "GET") is None] == []
    assert [url for url, count in Counter(urls).items() if count > 1] == []


def test_nobody_gets_anything_without_logging_in(client, db):
    answers = {(url, send): send(url) for url in set(addresses()) - PUBLIC for send in (client.get, client.post)}
    assert [url for (url, _), got in answers.items() if not got.get("Location", "").startswith("/login/?next=")] == []


def allowed(send, urls):
    return sorted(url for url in urls if send(url).status_code not in (403, 405))


def test_a_user_without_a_role_gets_nothing(reader, reader_client):
    reader.groups.clear()
    assert allowed(reader_client.get, set(addresses()) - PUBLIC) == []


def test_a_reader_changes_nothing_and_sees_no_form(reader_client):
    urls = set(addresses()) - PUBLIC
    assert allowed(reader_client.post, [url for url in urls if not READERS_MAY_POST.fullmatch(url)]) == []
    assert (
        allowed(reader_client.get, [url for url in urls if needed_role(resolve(url).func, "GET") > Role.READER]) == []
    )


def test_a_clerk_keeps_no_tariffs_sellers_or_users(clerk_client):
    assert allowed(clerk_client.post, filter(ONLY_ADMINISTRATORS_POST.fullmatch, addresses())) == []
    assert allowed(clerk_client.get, filter(ONLY_ADMINISTRATORS_SEE.fullmatch, addresses())) == []


def faults_of(client, url):
    """Opens the address, and returns what is wrong with the answer and the links in it."""
    with CaptureQueriesContext(connection) as queries:
        response = client.get(url)
        content = response.getvalue()
    page = content.decode() if response["Content-Type"].startswith("text/html") else ""
    writes = [query["sql"] for query in queries if re.match(r"INSERT|UPDATE|DELETE", query["sql"])]
    # A document that is asked for before the worker has rendered it is kept there and then.
    is_file = "Content-Disposition" in response
    faults = [] if is_file else [f"writes: {sql[:60]}" for sql in writes]
    faults += [f"inline: {found}" for found in re.findall(r'<style|<script>|\s(?:style|on[a-z]+)="', page)]
    return response.status_code, faults, [html.unescape(link) for link in LINK.findall(page)], is_file


def crawl(client, downloaded):
    """Follows one link to each route and kind of query, from the dashboard. A file is fetched by one role only."""
    waiting, seen, faults = ["/"], set(downloaded), []
    while waiting:
        url = waiting.pop(0)
        path, _, query = url.partition("?")
        kind = (resolve(path).view_name, "export=" in query)
        if kind not in seen:
            seen.add(kind)
            status, found, links, is_file = faults_of(client, url)
            faults += [(url, fault) for fault in [*found, *([status] if status >= 400 else [])]]
            waiting += links
            if status == 200 and is_file:
                downloaded.add(kind)
    return {name for name, _ in seen}, faults


def test_each_role_can_follow_every_link_that_it_is_shown(reader_client, clerk_client, administrator_client, clerk):
    load_demo(today=timezone.localdate())
    downloaded = set()
    crawls = [crawl(client, downloaded) for client in (reader_client, clerk_client, administrator_client)]
    assert [faults for _, faults in crawls] == [[], [], []]
    readers, clerks, administrators = (reached for reached, _ in crawls)
    assert readers < clerks < administrators

    unlinked = [url for url in addresses() if url not in PUBLIC and resolve(url).view_name not in administrators]
    for url in unlinked:
        status, faults, *_ = faults_of(administrator_client, url)
        assert (url, status in (200, 204, 302, 404, 405), faults) == (url, True, [])

    assert_nothing_leaks(clerk_client, clerk)


def assert_nothing_leaks(client, user):
    """The demo's first seller owns record 1 of most tables. A clerk of another sees none of its names or numbers."""
    own = Issuer.objects.get(code="energia-polska")
    limit_user(user=user, sellers=[own], by=None)
    others = Contract.objects.exclude(seller=own)
    secrets = {*others.values_list("number", flat=True), *others.values_list("customer__number", flat=True)}
    secrets |= set(Invoice.objects.exclude(seller=own).values_list("number", flat=True))
    secrets -= {"U000001", "K000001"}  # the importers' examples
    pattern, leaks, seen = re.compile("|".join(map(re.escape, secrets))), [], ""
    for url in sorted(set(addresses()) - PUBLIC):
        for query in ("", "?export=csv", "?q=0") if "/1/" not in url else ("",):
            response = client.get(url + query)
            seen += (text := response.getvalue().decode(errors="replace"))
            is_foreign_file = response.status_code == 200 and "/1/" in url and text.startswith(("%PDF", "PK"))
            leaks += [url + query] * bool(pattern.search(text) or is_foreign_file)
    assert leaks == [] and "EP/001" in seen

import re
from base64 import b32decode
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice
from freezegun import freeze_time

from gasbilling.common.ui.roles import Role, role_of
from gasbilling.site.access import first_run, users
from tests.conftest import PASSWORD

NEW_PASSWORD = "zielony gazomierz 7"


def log_in(client, username, password=PASSWORD):
    return client.post("/login/", {"username": username, "password": password})


def lands_on(client, url="/"):
    return client.get(url, follow=True).request["PATH_INFO"]


def code_for(key):
    return f"{totp(key):06}"


@pytest.fixture
def clock():
    with freeze_time(ignore=["_pytest", "weasyprint", "holidays"]) as frozen:
        yield frozen


@pytest.fixture
def token(db):
    yield first_run.open_setup()
    first_run.token_file().unlink(missing_ok=True)


def set_up(client, token, username="anna"):
    typed = {"token": token, "username": username, "password1": NEW_PASSWORD, "password2": NEW_PASSWORD}
    return client.post("/setup/", typed)


def test_the_first_administrator_needs_the_token_and_can_be_added_once(client, token):
    assert lands_on(client) == "/setup/"
    assert token not in client.get("/setup/").text
    assert "token" in set_up(client, "wrong").context["form"].errors
    assert not User.objects.exists()

    set_up(client, token)
    assert lands_on(client, "/users/") == "/users/"
    set_up(Client(), token, "second")
    assert [user.username for user in User.objects.all()] == ["anna"]


def test_set_up_is_closed_until_the_server_has_printed_a_token(client, db):
    set_up(client, "")
    assert not User.objects.exists()


def test_five_wrong_passwords_lock_one_user_for_a_quarter_of_an_hour(client, clock, clerk, reader):
    assert [log_in(client, "clerk", "wrong").status_code for _ in range(5)] == [200, 200, 200, 200, 429]
    assert log_in(client, "clerk").status_code == 429
    assert log_in(Client(), "reader").status_code == 302
    clock.tick(timedelta(minutes=16))
    assert log_in(client, "clerk").status_code == 302


def test_an_administrator_lifts_a_lock(client, clerk, administrator_client):
    for _ in range(5):
        log_in(client, "clerk", "wrong")
    assert "Zdejmij blokadę" in administrator_client.get(f"/users/{clerk.pk}/").text
    administrator_client.post(f"/users/{clerk.pk}/unlock/")
    assert log_in(client, "clerk").status_code == 302


def test_a_session_ends_after_an_idle_hour_and_polling_does_not_prolong_it(client, clock, clerk):
    log_in(client, "clerk")
    for _ in range(2):
        clock.tick(timedelta(minutes=50))
        assert lands_on(client) == "/"
    clock.tick(timedelta(minutes=50))
    assert client.get("/", headers={"HX-Request": "true"}).status_code == 200
    clock.tick(timedelta(minutes=11))
    assert lands_on(client) == "/login/"


def test_a_busy_session_ends_after_twelve_hours(client, clock, clerk, settings):
    settings.SESSION_IDLE_SECONDS = 24 * 3600
    log_in(client, "clerk")
    clock.tick(timedelta(hours=11))
    assert lands_on(client) == "/"
    clock.tick(timedelta(hours=2))
    assert lands_on(client) == "/login/"


def test_a_required_app_is_set_up_before_any_work(administrator_client, reader_client, reader):
    administrator_client.post("/security/", {"require_totp": "on"})
    assert lands_on(reader_client) == "/me/two-step/"
    shown = reader_client.get("/me/two-step/")
    offer = re.search(r'name="offer" value="([^"]+)"', shown.text)[1]

    again = reader_client.post("/me/two-step/", {"offer": offer, "code": "12"})
    assert again.context["secret"] == shown.context["secret"]
    assert not TOTPDevice.objects.exists()
    reader_client.post("/me/two-step/", {"offer": offer, "code": code_for(b32decode(shown.context["secret"]))})
    assert lands_on(reader_client) == "/"


def test_a_password_alone_opens_nothing_once_there_is_an_app(client, clock, clerk):
    key = TOTPDevice.objects.create(user=clerk).bin_key
    log_in(client, "clerk")
    assert {lands_on(client, url) for url in ("/", "/me/password/", "/me/two-step/")} == {"/login/code/"}
    client.post("/me/two-step/remove/", {"password": PASSWORD})
    assert TOTPDevice.objects.exists()

    client.post("/login/code/", {"code": "12"})
    assert "Zbyt wiele" in client.post("/login/code/", {"code": code_for(key)}).text
    clock.tick(2)
    code = code_for(key)
    assert client.post("/login/code/?next=/me/password/", {"code": code}).url == "/me/password/"
    assert lands_on(client) == "/"

    replay = Client()
    log_in(replay, "clerk")
    replay.post("/login/code/", {"code": code})
    assert lands_on(replay) == "/login/code/"


def test_an_administrator_removes_a_lost_app(clerk, clerk_client, administrator_client):
    TOTPDevice.objects.create(user=clerk)
    administrator_client.post(f"/users/{clerk.pk}/two-step/")
    assert lands_on(clerk_client) == "/"


def test_a_reset_ends_sessions_and_the_password_must_be_changed(client, reader, reader_client, administrator_client):
    given = "hasło na jeden raz"
    administrator_client.post(f"/users/{reader.pk}/password/", {"new_password1": given, "new_password2": given})
    assert lands_on(reader_client) == "/login/"
    log_in(client, "reader", given)
    assert lands_on(client) == "/me/password/"
    for chosen, page in ((given, "/me/password/"), (NEW_PASSWORD, "/")):
        client.post("/me/password/", {"old_password": given, "new_password1": chosen, "new_password2": chosen})
        assert lands_on(client) == page


def test_a_user_is_added_changed_and_disabled_with_a_record_of_who_did_it(administrator_client, administrator):
    typed = {"username": "ola", "role": Role.READER, "password1": NEW_PASSWORD, "password2": NEW_PASSWORD}
    url = administrator_client.post("/users/new/", typed).url
    administrator_client.post(f"{url}edit/", {"role": Role.CLERK})
    user = User.objects.get(username="ola")
    assert (role_of(user), user.is_active) == (Role.CLERK, False)
    events = user.account_events.order_by("pk").values_list("kind", "by")
    assert list(events) == [(kind, administrator.pk) for kind in ("created", "role", "disabled")]
    assert log_in(Client(), "ola", NEW_PASSWORD).status_code == 200


@pytest.mark.parametrize("typed", [{"role": Role.CLERK, "is_active": "on"}, {"role": Role.ADMINISTRATOR}])
def test_the_last_administrator_stays(administrator_client, administrator, typed):
    assert "jedyny administrator" in administrator_client.post(f"/users/{administrator.pk}/edit/", typed).text
    assert list(users.administrators()) == [administrator]


def test_a_command_lets_a_locked_out_administrator_back_in(client, administrator):
    TOTPDevice.objects.create(user=administrator)
    log_in(client, "administrator", users.issue_login(username="administrator"))
    assert lands_on(client, "/users/") == "/users/"

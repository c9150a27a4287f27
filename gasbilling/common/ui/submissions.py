"""A form acts once however often it is sent, and never overwrites a change that its user has not seen."""

import secrets
from collections.abc import Callable

from django.contrib import messages
from django.db import IntegrityError, transaction
from django.db.models import Model
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from gasbilling.common.models import Submission

TOKEN_FIELD = "submission"


def new_token() -> str:
    return secrets.token_urlsafe(24)


def act_once(request: HttpRequest, action: Callable[[], HttpResponseBase]) -> HttpResponseBase:
    """Runs the action in one transaction with the form's token. An exception undoes both."""
    token = request.POST.get(TOKEN_FIELD) or new_token()
    digest = salted_hmac(TOKEN_FIELD, f"{request.path} {token}", algorithm="sha256").hexdigest()
    with transaction.atomic():
        try:
            with transaction.atomic():
                submission = Submission.objects.create(token=digest)
        except IntegrityError:
            messages.info(request, _("This form had already been sent, so nothing was done a second time."))
            return redirect(Submission.objects.get(token=digest).result_url or request.path)
        response = action()
        if "Location" not in response:
            # A download or a preview leaves the form on the screen, to be sent again.
            submission.delete()
        elif len(response["Location"]) <= 500:
            submission.result_url = response["Location"]
            submission.save(update_fields=["result_url"])
        return response


def version_of(record: Model) -> str:
    """Changes whenever a field of the record does."""
    values = [field.value_to_string(record) for field in record._meta.concrete_fields]
    return salted_hmac("version", repr(values), algorithm="sha256").hexdigest()

"""What is left to do before a month is closed."""

from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from customers.models import Supply
from gasbilling.common import jobs
from invoicing.audit import keeping
from invoicing.closing.models import Month
from invoicing.ksef.models import PENDING, Filing
from invoicing.payments.selectors import queue
from invoicing.runs.worklists import current_holds, has_open_days

FINAL_SETTLEMENT_DAYS = 42


class Item(NamedTuple):
    label: str
    # None where it is not known yet.
    left: int | None
    url: str


def unsettled_leavers(today: date) -> QuerySet[Supply]:
    """Ended supplies that still have days to bill (Energy Law art. 4j ust. 7)."""
    return Supply.objects.filter(has_open_days(today, of="supply"), supply_to__lt=today).order_by("supply_to")


def checklist(month: Month) -> list[Item]:
    own, seller, last = month.seller, month.seller_id, month.days.last
    findings = keeping.open_findings().filter(seller=seller)
    audited = jobs.state_of(keeping.JOB).done_as_of is not None
    unread = findings.filter(awaits_reading=True).count()
    held = current_holds().filter(contract__seller=seller).values("contract").distinct()
    unnumbered = Filing.objects.filter(invoice__seller=seller, invoice__issue_date__lte=last, state__in=PENDING)
    unrated = month.accrual.get("unrated") if month.accrued_at else None
    points = f"{reverse('month-accrual', args=[month.pk])}?unrated=1" if month.accrued_at else "#accrual"
    return [
        Item(_("Readings past their time"), unread if audited else None, f"{reverse('audit-list')}?code=unbilled"),
        Item(_("Held invoices"), held.count(), reverse("held-list")),
        Item(_("Other audit findings"), findings.count() - unread if audited else None, reverse("audit-list")),
        Item(
            _("Unmatched payments"),
            queue().filter(seller=seller, booked_on__lte=last).count(),
            reverse("transfer-queue"),
        ),
        Item(_("Invoices without a KSeF number"), unnumbered.count(), reverse("ksef-list")),
        Item(_("Seller's details that JPK lacks"), (not own.tax_office) + (not own.email), own.get_absolute_url()),
        Item(_("Points that the accrual cannot rate"), unrated, points),
    ]

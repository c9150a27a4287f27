from datetime import date

from django.db.models import Count, Q, QuerySet
from django.utils.translation import gettext as _

from customers.models import Contract
from gasbilling.common.periods import DAY
from gasbilling.common.workdays import working_days_after
from invoicing.ksef.credentials import certificate_facts
from invoicing.ksef.deadlines import deadline
from invoicing.ksef.models import PENDING, Connection, Environment, Filing, Outage, Session
from invoicing.models import Invoice
from tariffs.models import Issuer

AWAITS_ORIGINAL = Q(xml=None, invoice__corrects__filing__state__in=PENDING)


def ready_to_send(seller_id: int) -> QuerySet[Filing]:
    return Filing.objects.filter(seller=seller_id, state=Filing.State.QUEUED).exclude(AWAITS_ORIGINAL)


def unfinished_sessions(seller_id: int) -> QuerySet[Session]:
    states = [Session.State.SENDING, Session.State.AWAITING_RECEIPT]
    return Session.objects.filter(seller=seller_id, state__in=states).order_by("pk")


def has_work(seller_id: int) -> bool:
    return unfinished_sessions(seller_id).exists() or ready_to_send(seller_id).exists()


def pending_counts() -> dict[int, dict[str, int]]:
    """By seller and state."""
    counts: dict[int, dict[str, int]] = {}
    rows = Filing.objects.filter(state__in=PENDING).values_list("state", "seller").annotate(Count("issue_date"))
    for state, seller_id, count in rows:
        counts.setdefault(seller_id, {})[state] = count
    return counts


def pending_by_deadline() -> dict[date | None, int]:
    outages = list(Outage.objects.all())
    counts: dict[date | None, int] = {}
    for issued_on, count in Filing.objects.filter(state__in=PENDING).values_list("issue_date").annotate(Count("state")):
        last_day = deadline(issued_on, outages)
        counts[last_day] = counts.get(last_day, 0) + count
    return counts


def sellers_lacking_ksef() -> list[Issuer]:
    """Those that have invoiced a buyer with a NIP, and do not send to the production KSeF."""

    def has_business_invoices(seller: Issuer) -> bool:
        # Going by contracts spares a scan of every household's invoices.
        contracts = Contract.objects.filter(seller=seller).exclude(customer__nip="")
        return Invoice.objects.filter(contract__in=contracts).exclude(buyer_nip="").exists()

    sellers = Issuer.objects.exclude(ksef_connection__environment=Environment.PRODUCTION)
    return [seller for seller in sellers if has_business_invoices(seller)]


def expiring_certificates(today: date) -> list[tuple[Connection, date]]:
    """Those in use that end within 30 days, or have ended."""
    found = []
    for each in Connection.objects.exclude(environment=Environment.OFF).select_related("seller"):
        login = each.login_certificate if each.login_method == Connection.Login.CERTIFICATE else ""
        found += [(each, certificate_facts(pem).valid_to) for pem in (login, each.offline_certificate) if pem]
    return sorted((each for each in found if (each[1] - today).days <= 30), key=lambda each: each[1])


def earliest_issue(seller_id: int | None, today: date) -> tuple[date, str] | None:
    """The first day whose invoices would still reach KSeF in time."""
    connections = Connection.objects.exclude(environment=Environment.OFF)
    if not (connections.filter(pk=seller_id) if seller_id else connections).exists():
        return None
    day = today
    while working_days_after(day - DAY, 1) >= today:
        day -= DAY
    return day, _("KSeF must get an invoice by the next working day.")

"""A program written against the release. It stores PDFs and XML, books a statement, and leaves tasks queued."""

import json
import sys
from unittest import mock

import django

django.setup()

from django.contrib.auth.models import User  # noqa: E402
from django.core.files.base import ContentFile  # noqa: E402
from django.utils import timezone  # noqa: E402
from invoicing.accounts.importing import BalanceImporter  # noqa: E402

from customers.models import Contract  # noqa: E402
from gasbilling.common.importing import services as uploads  # noqa: E402
from gasbilling.site.demo.firm import SELLER  # noqa: E402
from invoicing.ksef.xml_files import export_files  # noqa: E402
from invoicing.models import Invoice  # noqa: E402
from invoicing.payments.statements import import_statement  # noqa: E402
from invoicing.printing import copies, tasks  # noqa: E402
from invoicing.runs.services import start_run  # noqa: E402
from invoicing.runs.tasks import work_in_background  # noqa: E402

today = timezone.localdate()
contract = Contract.objects.filter(seller__code=SELLER).earliest("pk")
statement = (
    f":20:MT940\r\n:25:/PL{contract.seller.bank_account}\r\n:28C:999\r\n:60F:C{today:%y%m%d}PLN0,00\r\n"
    f":61:{today:%y%m%d%m%d}C12,34NTRFNONREF//999\r\n:86:020~20umowa {contract.number}\r\n"
    f":62F:C{today:%y%m%d}PLN12,34\r\n-\r\n"
)
import_statement(content=statement.encode(), file_name="last.sta", user=None)

first, second, third = Invoice.objects.order_by("pk")[:3]
copies.ensure_rendered([first, second])
xml_files = len(list(export_files(report=lambda message: None)))

tasks.render_issued.enqueue([third.pk])
work_in_background(start_run(through=today, today=today, user=None))
with mock.patch.object(uploads, "SMALL_FILE_BYTES", 0):
    balances = ContentFile(f"contract,balance,date\n{contract.number},1.00,{today}\n".encode(), name="balances.csv")
    uploads.receive(importer=BalanceImporter, file=balances, chosen={}, user=User.objects.create_user("uploader"))
json.dump({"xml_files": xml_files}, sys.stdout)

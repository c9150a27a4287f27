from typing import Any

from django.utils import timezone

from customers.models import Customer
from gasbilling.common import commands
from gasbilling.site.demo.loading import load_demo
from invoicing.models import Invoice


class Command(commands.Command):
    help = "Fills an empty database with a demonstration firm, whose customers and readings are invented."

    def handle(self, **options: Any) -> None:
        load_demo(today=timezone.localdate())
        self.stdout.write(f"Loaded {Customer.objects.count()} invented customers, {Invoice.objects.count()} invoices.")

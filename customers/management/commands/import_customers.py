from customers.importing.importer import CustomerImporter
from gasbilling.common.importing.command import ImportCommand


class Command(ImportCommand):
    help = "Loads customers, contracts, points and meters from a table with a row for each meter."
    importer = CustomerImporter

from customers.agreements.importing import AgreementImporter
from gasbilling.common.importing.command import ImportCommand


class Command(ImportCommand):
    help = "Loads agreed prices from a table. The same file twice adds nothing."
    importer = AgreementImporter

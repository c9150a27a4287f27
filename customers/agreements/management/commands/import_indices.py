from customers.agreements.importing import SeriesImporter
from gasbilling.common.importing.command import ImportCommand


class Command(ImportCommand):
    help = "Loads the values of price series from a table. The same file twice adds nothing."
    importer = SeriesImporter

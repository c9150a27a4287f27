from customers.metering.importing.readings import ReadingImporter
from gasbilling.common.importing.command import ImportCommand


class Command(ImportCommand):
    help = "Loads meter readings from a table. The same file twice adds nothing."
    importer = ReadingImporter

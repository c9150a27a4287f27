from customers.metering.importing.hours import HourlyImporter
from gasbilling.common.importing.command import ImportCommand


class Command(ImportCommand):
    help = "Loads hourly use from a table and reports its gaps. The same file twice adds nothing."
    importer = HourlyImporter

from gasbilling.common.importing.command import ImportCommand
from tariffs.calorific_import import CalorificImporter


class Command(ImportCommand):
    help = "Loads monthly calorific values from a table. The same file twice adds nothing."
    importer = CalorificImporter

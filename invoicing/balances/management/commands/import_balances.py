from gasbilling.common.importing.command import ImportCommand
from invoicing.balances.importing import BalanceImporter


class Command(ImportCommand):
    help = "Loads the balances that an earlier system left. The same file twice adds nothing."
    importer = BalanceImporter

from gasbilling.common.importing.command import ImportCommand
from invoicing.audit.operator_import import OperatorImporter


class Command(ImportCommand):
    help = "Loads the specification of an operator's invoice, for the audit. The same file twice adds nothing."
    importer = OperatorImporter

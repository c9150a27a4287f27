"""Interest and credits whose ground has changed since they were posted."""

from collections.abc import Iterator, Mapping
from datetime import date

from customers.models import Contract
from invoicing.audit.findings import Code, found
from invoicing.audit.models import Finding
from invoicing.ledger.selectors import entries_of_kinds, settlements
from invoicing.ledger.settlement import RELIEFS
from invoicing.payments.interest_review import wrong_notes


def changed_grounds(contracts: Mapping[int, Contract], today: date) -> Iterator[Finding]:
    for wrong in wrong_notes(list(contracts), today=today):
        amount = None if wrong.right.problem else wrong.difference
        yield found(Code.INTEREST_DIFFERS, contracts[wrong.note.contract_id], amount=amount, number=wrong.note.number)
    relieved = entries_of_kinds(list(contracts), RELIEFS).values_list("contract", flat=True)
    for pk, account in settlements(set(relieved)).items():
        for credit, amount in account.unfounded:
            yield found(Code.CREDIT_UNFOUNDED, contracts[pk], amount=amount, id=credit.pk, first=credit.day)

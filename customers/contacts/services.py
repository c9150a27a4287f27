"""Remarks and their files, and merging two records of one customer."""

import secrets
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from customers.changes import delete_unused, save_valid
from customers.contacts.models import Remark
from customers.locks import lock_contracts
from customers.models import Contract, Customer
from customers.services.parties import refuse_if_anonymised
from gasbilling.common import storage
from gasbilling.common.errors import Refusal
from gasbilling.common.scope import unlimited
from gasbilling.common.ui.downloads import safe_file_name

MOST_BYTES = 10 * 1024**2


@transaction.atomic
def add_remark(*, remark: Remark, file_name: str = "", content: bytes = b"", user: User | None) -> None:
    refuse_if_anonymised(remark.customer)
    if not remark.text.strip() and not content:
        raise Refusal(_("Write a remark or attach a file."), field="text")
    if len(content) > MOST_BYTES:
        raise Refusal(_("The file is larger than %(limit)d MB.") % {"limit": MOST_BYTES // 1024**2}, field="upload")
    if content:
        remark.file = storage.store(f"attachment/{secrets.token_hex(16)}.bin", content)
        remark.file_name = safe_file_name(file_name)[-200:]
    remark.created_by = user
    remark.save()


@transaction.atomic
def discard_files(remarks: QuerySet[Remark]) -> None:
    files = [each.file for each in remarks.select_related("file") if each.file]
    remarks.update(file=None, file_name="")
    for stored in files:
        storage.discard(stored)


def follow_ups(today: date) -> QuerySet[Remark]:
    return Remark.objects.filter(done_on=None, follow_up_on__lte=today)


@transaction.atomic
def merge_customers(*, kept: Customer, duplicate: Customer, user: User | None) -> None:
    """Contracts and remarks go to the one that is kept. Issued documents stay as they are."""
    if kept.pk == duplicate.pk:
        raise Refusal(_("Choose another customer."), field="duplicate")
    visible = duplicate.contracts.count()
    with unlimited():
        lock_contracts(Contract.objects.filter(customer__in=[kept, duplicate]).values_list("pk", flat=True))
        if duplicate.contracts.count() != visible:
            raise Refusal(_("That customer also has contracts with a seller whom you may not see."), field="duplicate")
    for each in (kept, duplicate):
        refuse_if_anonymised(each)
    if kept.kind != duplicate.kind or len({kept.nip or kept.tax_id, duplicate.nip or duplicate.tax_id} - {""}) > 1:
        raise Refusal(_("They differ in kind or in tax number, so they are not one customer."), field="duplicate")
    for contract in duplicate.contracts.all():
        contract.customer = kept
        vars(contract)["_history_user"] = user
        contract.save()
    duplicate.remarks.update(customer=kept)
    details = [duplicate.number, duplicate.name, *duplicate.address.lines, duplicate.email, duplicate.phone]
    text = _("Merged with: %(details)s.") % {"details": ", ".join(filter(None, details))}
    Remark.objects.create(customer=kept, text=text, created_by=user)
    kept.former_numbers = " ".join([kept.former_numbers, duplicate.number, duplicate.former_numbers]).strip()
    if not (kept.nip or kept.tax_id):
        kept.nip, kept.tax_id = duplicate.nip, duplicate.tax_id
    kept.email, kept.phone, gone = kept.email or duplicate.email, kept.phone or duplicate.phone, duplicate.pk
    delete_unused(duplicate, user=user)
    # Anonymising follows the customer's id, so no history may stay under the one that is gone.
    Customer.history.filter(id=gone).delete()
    Contract.history.filter(customer_id=gone).update(customer_id=kept.pk)
    save_valid(kept, user=user)

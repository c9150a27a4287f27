import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.db import connection

from invoicing.ledger.selectors import balance
from invoicing.payments import booking, statements
from tests import firm
from tests.payments.bank_files import Transfer, mt940
from tests.payments.books import contract

pytestmark = pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has a single writer")


@pytest.mark.parametrize(("with_lock", "booked"), [(True, 100), (False, 200)])
def test_two_clerks_loading_one_statement_book_it_once_thanks_to_the_lock(
    transactional_db, monkeypatch, with_lock, booked
):
    account = contract(firm.issuer())
    content = mt940(Transfer("100", f"umowa {account.number}"))
    both_have_looked, look = threading.Barrier(2), statements.new_transfers

    def look_and_wait(*args):
        found = look(*args)
        with suppress(threading.BrokenBarrierError):
            both_have_looked.wait(timeout=0.5 if with_lock else 30)
        return found

    def load(_clerk):
        try:
            statements.import_statement(content=content, file_name="wyciag.sta", user=None)
        finally:
            connection.close()

    monkeypatch.setattr(statements, "new_transfers", look_and_wait)
    if not with_lock:
        monkeypatch.setattr(booking, "lock_seller", lambda seller_id: None)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(load, range(2)))
    assert balance(account.pk) == -booked

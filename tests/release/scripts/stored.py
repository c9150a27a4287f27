"""Prints the rows of every table. Given such a print, it reads the same tables and columns."""

import json
import sys

import django
from django.db import connection

django.setup()
earlier = json.load(sys.stdin)
quote = connection.ops.quote_name
tables = {}
with connection.cursor() as cursor:
    for table in earlier or connection.introspection.table_names():
        described = connection.introspection.get_table_description(cursor, table)
        columns = earlier[table]["columns"] if earlier else [column.name for column in described]
        cursor.execute(f"SELECT {', '.join(map(quote, columns))} FROM {quote(table)}")
        rows = [[bytes(cell) if isinstance(cell, memoryview) else cell for cell in row] for row in cursor.fetchall()]
        tables[table] = {"columns": columns, "rows": [repr(row) for row in rows]}
json.dump(tables, sys.stdout)

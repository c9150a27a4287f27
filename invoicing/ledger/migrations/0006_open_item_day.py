import datetime

from django.db import migrations, models

_FILL = "UPDATE ledger_openitem SET day = (SELECT day FROM ledger_entry WHERE id = ledger_openitem.entry_id)"


class Migration(migrations.Migration):
    dependencies = [("ledger", "0005_covering_indexes")]

    operations = [
        migrations.RemoveIndex(model_name="openitem", name="item_document"),
        migrations.AddField(
            model_name="openitem",
            name="day",
            field=models.DateField(default=datetime.date.min),
            preserve_default=False,
        ),
        migrations.AddIndex(
            model_name="openitem",
            index=models.Index(
                fields=["document", "due_date", "awaits_invoice", "part_paid", "day"], name="item_document"
            ),
        ),
        migrations.RunSQL(_FILL, migrations.RunSQL.noop),
    ]

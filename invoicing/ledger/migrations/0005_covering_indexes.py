import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0006_covering_indexes"),
        ("ledger", "0004_totals"),
    ]

    operations = [
        migrations.AlterField(
            model_name="openitem",
            name="contract",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="customers.contract"
            ),
        ),
        migrations.AlterField(
            model_name="openitem",
            name="document",
            field=models.CharField(max_length=40, null=True),
        ),
        migrations.AlterField(
            model_name="openitem",
            name="due_date",
            field=models.DateField(),
        ),
        migrations.AddIndex(
            model_name="openitem",
            index=models.Index(fields=["contract", "due_date", "awaits_invoice", "remaining"], name="item_contract"),
        ),
        migrations.AddIndex(
            model_name="openitem",
            index=models.Index(fields=["document", "due_date", "awaits_invoice", "part_paid"], name="item_document"),
        ),
    ]

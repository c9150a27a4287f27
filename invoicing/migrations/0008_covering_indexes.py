import django.db.models.deletion
from django.db import migrations, models

_BY_DATE = "invoicing_invoice_issue_date_5100420c"


class Migration(migrations.Migration):
    dependencies = [("customers", "0006_covering_indexes"), ("invoicing", "0007_previews_and_letters")]

    operations = [
        migrations.RemoveIndex(model_name="section", name="section_supply"),
        migrations.AddIndex(
            model_name="section",
            index=models.Index(
                fields=["supply", "last_day", "superseded_by", "first_day", "invoice", "volume", "energy"],
                name="section_history",
            ),
        ),
        migrations.AddIndex(
            model_name="invoice",
            index=models.Index(fields=["issue_date", "id", "seller", "number"], name="invoice_order"),
        ),
        # To alter the field, SQLite would copy every invoice.
        migrations.RunSQL(
            f"DROP INDEX IF EXISTS {_BY_DATE}",
            f"CREATE INDEX {_BY_DATE} ON invoicing_invoice (issue_date)",
            state_operations=[
                migrations.AlterField(
                    model_name="invoice", name="issue_date", field=models.DateField(verbose_name="issue date")
                )
            ],
        ),
        migrations.AlterField(
            model_name="opendays",
            name="supply",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="customers.supply"
            ),
        ),
        migrations.AddIndex(
            model_name="opendays", index=models.Index(fields=["supply", "needs_reading"], name="open_days_supply")
        ),
    ]

from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


def mark(apps: Any, schema_editor: Any) -> None:
    unbilled = apps.get_model("audit", "Finding").objects.filter(code="unbilled")
    unbilled.filter(facts__problem__0__in=["no_reading", "no_closing"]).update(awaits_reading=True)


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0002_operator_invoices"),
        ("customers", "0006_covering_indexes"),
        ("tariffs", "0004_parts_and_kinds"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="finding",
            name="audit_finding_code",
        ),
        migrations.AddField(
            model_name="finding",
            name="awaits_reading",
            field=models.BooleanField(default=False),
        ),
        migrations.AlterField(
            model_name="finding",
            name="seller",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="tariffs.issuer",
                verbose_name="seller",
            ),
        ),
        migrations.AddIndex(
            model_name="finding",
            index=models.Index(fields=["code", "seller", "waived_on", "awaits_reading"], name="audit_finding_counts"),
        ),
        migrations.RunPython(mark, migrations.RunPython.noop),
    ]

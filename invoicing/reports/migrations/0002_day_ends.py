import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("reports", "0001_initial"),
        ("tariffs", "0004_parts_and_kinds"),
    ]

    operations = [
        migrations.CreateModel(
            name="DayEnd",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("postings", models.JSONField()),
                ("summary", models.JSONField()),
                (
                    "seller",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="tariffs.issuer",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("day", "seller"), name="day_end_once")],
            },
        ),
    ]

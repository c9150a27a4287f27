import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tariffs", "0004_parts_and_kinds"),
    ]

    operations = [
        migrations.CreateModel(
            name="Piece",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField()),
                ("after", models.BigIntegerField()),
                ("newest", models.BigIntegerField()),
                ("sums", models.JSONField()),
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
                "constraints": [models.UniqueConstraint(fields=("month", "seller", "after"), name="report_piece_once")],
            },
        ),
    ]

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("invoicing", "0004_own_numbers"),
        ("tariffs", "0003_seller_details"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Irregularity",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("restored", "restored from a backup: later numbers may be lost"),
                            ("lost", "numbers issued, and lost from the database"),
                            ("jumped", "the computer's clock jumped ahead"),
                            ("ahead", "issued while the clock was ahead"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("series", models.CharField(blank=True, max_length=4)),
                ("year", models.PositiveSmallIntegerField(null=True)),
                ("last", models.PositiveIntegerField(null=True)),
                ("noticed_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("settled_at", models.DateTimeField(null=True)),
                ("reason", models.CharField(blank=True, max_length=250, verbose_name="reason")),
                (
                    "issuer",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="tariffs.issuer"
                    ),
                ),
                (
                    "settled_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
    ]

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0005_contacts_in_search"),
        ("delivery", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Letter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "waiting to be sent"),
                            ("awaiting_ksef", "waiting for the KSeF number"),
                            ("sending", "being sent"),
                            ("sent", "sent by e-mail"),
                            ("failed", "could not be sent"),
                            ("unknown", "may not have arrived"),
                            ("paper", "goes on paper"),
                        ],
                        default="queued",
                        max_length=15,
                        verbose_name="status",
                    ),
                ),
                ("address", models.CharField(blank=True, max_length=254, verbose_name="e-mail")),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("due_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("error", models.CharField(blank=True, max_length=300)),
                ("sent_at", models.DateTimeField(null=True)),
                ("changed_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("source", models.CharField(max_length=10)),
                ("source_id", models.BigIntegerField()),
                ("name", models.CharField(max_length=60)),
                ("number", models.CharField(blank=True, max_length=40)),
                (
                    "changed_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="customers.contract"
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["state"], name="letter_state"),
                    models.Index(fields=["source_id", "source"], name="letter_source"),
                ],
            },
        ),
    ]

from typing import Any

from django.db import migrations, models


def keep_meaning(apps: Any, schema_editor: Any) -> None:
    apps.get_model("tariffs", "Tariff").objects.exclude(status="draft").update(succession="unreviewed")


class Migration(migrations.Migration):
    dependencies = [
        ("tariffs", "0003_seller_details"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicaltariff",
            name="succession",
            field=models.CharField(
                choices=[("inherits", "Inherits"), ("unreviewed", "Unreviewed"), ("ends", "Ends")],
                default="inherits",
                editable=False,
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="historicaltariffgroup",
            name="annual_kwh_above",
            field=models.PositiveIntegerField(blank=True, null=True, verbose_name="kWh a year above"),
        ),
        migrations.AddField(
            model_name="historicaltariffgroup",
            name="annual_kwh_max",
            field=models.PositiveIntegerField(blank=True, null=True, verbose_name="kWh a year up to"),
        ),
        migrations.AddField(
            model_name="historicaltariffgroup",
            name="gas_kind",
            field=models.CharField(
                blank=True,
                choices=[
                    ("E", "E (high-methane)"),
                    ("Lw", "Lw (nitrogen-rich)"),
                    ("Ls", "Ls (nitrogen-rich)"),
                    ("Ln", "Ln (nitrogen-rich)"),
                    ("Lm", "Lm (nitrogen-rich)"),
                ],
                help_text="Left empty, the code says it.",
                max_length=2,
                verbose_name="kind of gas",
            ),
        ),
        migrations.AddField(
            model_name="historicaltariffgroup",
            name="tariff_area",
            field=models.CharField(
                blank=True, help_text="Left empty, the code says it.", max_length=40, verbose_name="tariff area"
            ),
        ),
        migrations.AddField(
            model_name="tariff",
            name="succession",
            field=models.CharField(
                choices=[("inherits", "Inherits"), ("unreviewed", "Unreviewed"), ("ends", "Ends")],
                default="inherits",
                editable=False,
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="tariffgroup",
            name="annual_kwh_above",
            field=models.PositiveIntegerField(blank=True, null=True, verbose_name="kWh a year above"),
        ),
        migrations.AddField(
            model_name="tariffgroup",
            name="annual_kwh_max",
            field=models.PositiveIntegerField(blank=True, null=True, verbose_name="kWh a year up to"),
        ),
        migrations.AddField(
            model_name="tariffgroup",
            name="gas_kind",
            field=models.CharField(
                blank=True,
                choices=[
                    ("E", "E (high-methane)"),
                    ("Lw", "Lw (nitrogen-rich)"),
                    ("Ls", "Ls (nitrogen-rich)"),
                    ("Ln", "Ln (nitrogen-rich)"),
                    ("Lm", "Lm (nitrogen-rich)"),
                ],
                help_text="Left empty, the code says it.",
                max_length=2,
                verbose_name="kind of gas",
            ),
        ),
        migrations.AddField(
            model_name="tariffgroup",
            name="tariff_area",
            field=models.CharField(
                blank=True, help_text="Left empty, the code says it.", max_length=40, verbose_name="tariff area"
            ),
        ),
        migrations.RunPython(keep_meaning, migrations.RunPython.noop),
    ]

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("invoicing", "0003_waivers_and_open_days"),
        ("tariffs", "0003_seller_details"),
    ]

    operations = [
        migrations.AddField(
            model_name="numbersequence",
            name="skipped",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.CreateModel(
            name="CollectiveIdentifier",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("identifier", models.CharField(max_length=40)),
                ("ksef_numbers", models.JSONField(null=True)),
                (
                    "seller",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="tariffs.issuer"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("seller", "identifier"), name="collective_once")],
            },
        ),
    ]

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0003_handovers_and_voiding"),
        ("tariffs", "0003_seller_details"),
    ]

    operations = [
        migrations.AddField(
            model_name="contract",
            name="former_accounts",
            field=models.TextField(blank=True, editable=False),
        ),
        migrations.AddField(
            model_name="historicalcontract",
            name="former_accounts",
            field=models.TextField(blank=True, editable=False),
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(
                condition=models.Q(("former_accounts", ""), _negated=True),
                fields=["former_accounts"],
                name="contract_former",
            ),
        ),
    ]

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0002_links_and_open_items"),
    ]

    operations = [
        migrations.AlterField(
            model_name="link",
            name="kind",
            field=models.CharField(
                choices=[
                    ("corrects", "Corrects"),
                    ("replaces", "Replaces"),
                    ("due_with", "Due With"),
                    ("continues", "Continues"),
                    ("mirrors", "Mirrors"),
                ],
                max_length=10,
            ),
        ),
    ]

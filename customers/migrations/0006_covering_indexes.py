from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0005_contacts_in_search"),
        ("tariffs", "0004_parts_and_kinds"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(fields=["search_text"], name="contract_search"),
        ),
        migrations.AddIndex(
            model_name="meteringpoint",
            index=models.Index(fields=["search_text"], name="point_search"),
        ),
    ]

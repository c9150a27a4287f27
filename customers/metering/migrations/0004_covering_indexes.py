from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0006_covering_indexes"),
        ("metering", "0003_trigram_indexes"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="meter",
            index=models.Index(fields=["search_text"], name="meter_search"),
        ),
    ]

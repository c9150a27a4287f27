from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0005_contacts_in_search"),
        ("invoicing", "0007_previews_and_letters"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="section",
            name="section_supply",
        ),
        migrations.AddIndex(
            model_name="section",
            index=models.Index(
                fields=["supply", "last_day", "superseded_by", "first_day", "invoice", "volume", "energy"],
                name="section_history",
            ),
        ),
    ]

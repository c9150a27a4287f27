from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("payments", "0002_interest_rates"),
    ]

    operations = [
        migrations.AddField(
            model_name="claim",
            name="interest_from",
            field=models.DateField(null=True),
        ),
    ]

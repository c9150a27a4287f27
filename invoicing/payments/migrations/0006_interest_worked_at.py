import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("payments", "0005_interest_owed"),
    ]

    operations = [
        # Workers store them again.
        migrations.RunSQL("DELETE FROM payments_interestowed", migrations.RunSQL.noop),
        migrations.AddField(model_name="interestowed", name="last_entry", field=models.BigIntegerField(default=0)),
        migrations.AddField(
            model_name="interestowed",
            name="worked_at",
            field=models.DateTimeField(default=django.utils.timezone.now),
        ),
    ]

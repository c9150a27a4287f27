from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="reading",
            name="method",
            field=models.CharField(
                blank=True,
                choices=[
                    ("year_before", "the same period a year earlier"),
                    ("daily_mean", "the daily mean of a measured period"),
                    ("capacity", "hours × ordered capacity"),
                    ("staff", "entered by staff"),
                    ("settled", "shared by days up to the next actual reading"),
                    ("suspended", "no gas while supply was suspended"),
                ],
                max_length=12,
                verbose_name="method of estimate",
            ),
        ),
    ]

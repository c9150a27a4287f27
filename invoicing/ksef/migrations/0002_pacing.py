import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ksef", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="filing",
            name="absent_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="filing",
            name="lost_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.CreateModel(
            name="Call",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=20)),
                ("at", models.DateTimeField()),
                (
                    "sender",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="ksef.connection"
                    ),
                ),
            ],
        ),
    ]

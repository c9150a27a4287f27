import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("site", "0002_access"),
        ("tariffs", "0003_seller_details"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AlterField(
            model_name="userevent",
            name="kind",
            field=models.CharField(
                choices=[
                    ("created", "User added"),
                    ("edited", "Name or e-mail changed"),
                    ("role", "Role changed"),
                    ("disabled", "Account disabled"),
                    ("enabled", "Account enabled"),
                    ("unlocked", "Login lock lifted"),
                    ("password_reset", "Password reset"),
                    ("password_changed", "Password changed"),
                    ("totp_on", "Authenticator app set up"),
                    ("recovered", "Recovery code used"),
                    ("sellers", "Sellers changed"),
                    ("totp_off", "Authenticator app removed"),
                ],
                max_length=20,
            ),
        ),
        migrations.CreateModel(
            name="SellerLimit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "issuer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="tariffs.issuer"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="seller_limits",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
    ]

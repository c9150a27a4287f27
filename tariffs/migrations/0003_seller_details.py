import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import gasbilling.common.db_fields
import gasbilling.common.identifiers
import tariffs.number_format


class Migration(migrations.Migration):
    dependencies = [
        ("common", "0002_jobs"),
        ("tariffs", "0002_statutory_data"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalissuer",
            name="first_number",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="To go on from an earlier system. Other years and other kinds of document start at 1.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(9999999),
                ],
                verbose_name="first invoice number",
            ),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="first_number_year",
            field=models.PositiveSmallIntegerField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(2000),
                    django.core.validators.MaxValueValidator(2100),
                ],
                verbose_name="year of the first number",
            ),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="krs",
            field=models.CharField(
                blank=True,
                max_length=10,
                validators=[django.core.validators.RegexValidator("^[0-9]{10}\\Z", "Enter 10 digits.")],
                verbose_name="KRS number",
            ),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="logo",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="common.storedfile",
            ),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="message",
            field=models.TextField(
                blank=True,
                validators=[django.core.validators.MaxLengthValidator(400)],
                verbose_name="message to customers",
            ),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="message_from",
            field=models.DateField(blank=True, null=True, verbose_name="on invoices issued from"),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="message_to",
            field=models.DateField(blank=True, null=True, verbose_name="on invoices issued until"),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="number_format",
            field=models.CharField(
                blank=True,
                help_text="{series}/{number:4}/{month}/{year} gives FV/0012/03/2026. {mark} is the mark above.",
                max_length=60,
                validators=[tariffs.number_format.validate_number_format],
                verbose_name="format of document numbers",
            ),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="owner_birth_date",
            field=models.DateField(blank=True, null=True, verbose_name="owner's date of birth"),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="owner_first_name",
            field=models.CharField(blank=True, max_length=30, verbose_name="owner's first name"),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="owner_last_name",
            field=models.CharField(blank=True, max_length=81, verbose_name="owner's surname"),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="paid_capital",
            field=gasbilling.common.db_fields.MoneyField(
                blank=True,
                help_text="A joint-stock company states it.",
                null=True,
                places=2,
                validators=[django.core.validators.MinValueValidator(0)],
                verbose_name="capital paid in",
            ),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="registry_court",
            field=models.CharField(blank=True, max_length=200, verbose_name="registry court"),
        ),
        migrations.AddField(
            model_name="historicalissuer",
            name="share_capital",
            field=gasbilling.common.db_fields.MoneyField(
                blank=True,
                null=True,
                places=2,
                validators=[django.core.validators.MinValueValidator(0)],
                verbose_name="share capital",
            ),
        ),
        migrations.AddField(
            model_name="historicaltariff",
            name="displaced_by",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="tariffs.tariff",
            ),
        ),
        migrations.AddField(
            model_name="issuer",
            name="first_number",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="To go on from an earlier system. Other years and other kinds of document start at 1.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(9999999),
                ],
                verbose_name="first invoice number",
            ),
        ),
        migrations.AddField(
            model_name="issuer",
            name="first_number_year",
            field=models.PositiveSmallIntegerField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(2000),
                    django.core.validators.MaxValueValidator(2100),
                ],
                verbose_name="year of the first number",
            ),
        ),
        migrations.AddField(
            model_name="issuer",
            name="krs",
            field=models.CharField(
                blank=True,
                max_length=10,
                validators=[django.core.validators.RegexValidator("^[0-9]{10}\\Z", "Enter 10 digits.")],
                verbose_name="KRS number",
            ),
        ),
        migrations.AddField(
            model_name="issuer",
            name="logo",
            field=models.ForeignKey(
                blank=True,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="common.storedfile",
            ),
        ),
        migrations.AddField(
            model_name="issuer",
            name="message",
            field=models.TextField(
                blank=True,
                validators=[django.core.validators.MaxLengthValidator(400)],
                verbose_name="message to customers",
            ),
        ),
        migrations.AddField(
            model_name="issuer",
            name="message_from",
            field=models.DateField(blank=True, null=True, verbose_name="on invoices issued from"),
        ),
        migrations.AddField(
            model_name="issuer",
            name="message_to",
            field=models.DateField(blank=True, null=True, verbose_name="on invoices issued until"),
        ),
        migrations.AddField(
            model_name="issuer",
            name="number_format",
            field=models.CharField(
                blank=True,
                help_text="{series}/{number:4}/{month}/{year} gives FV/0012/03/2026. {mark} is the mark above.",
                max_length=60,
                validators=[tariffs.number_format.validate_number_format],
                verbose_name="format of document numbers",
            ),
        ),
        migrations.AddField(
            model_name="issuer",
            name="owner_birth_date",
            field=models.DateField(blank=True, null=True, verbose_name="owner's date of birth"),
        ),
        migrations.AddField(
            model_name="issuer",
            name="owner_first_name",
            field=models.CharField(blank=True, max_length=30, verbose_name="owner's first name"),
        ),
        migrations.AddField(
            model_name="issuer",
            name="owner_last_name",
            field=models.CharField(blank=True, max_length=81, verbose_name="owner's surname"),
        ),
        migrations.AddField(
            model_name="issuer",
            name="paid_capital",
            field=gasbilling.common.db_fields.MoneyField(
                blank=True,
                help_text="A joint-stock company states it.",
                null=True,
                places=2,
                validators=[django.core.validators.MinValueValidator(0)],
                verbose_name="capital paid in",
            ),
        ),
        migrations.AddField(
            model_name="issuer",
            name="registry_court",
            field=models.CharField(blank=True, max_length=200, verbose_name="registry court"),
        ),
        migrations.AddField(
            model_name="issuer",
            name="share_capital",
            field=gasbilling.common.db_fields.MoneyField(
                blank=True,
                null=True,
                places=2,
                validators=[django.core.validators.MinValueValidator(0)],
                verbose_name="share capital",
            ),
        ),
        migrations.AddField(
            model_name="tariff",
            name="displaced_by",
            field=models.ForeignKey(
                blank=True,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="tariffs.tariff",
            ),
        ),
        migrations.CreateModel(
            name="HistoricalIssuerAccount",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "bank_account",
                    models.CharField(
                        db_index=True,
                        max_length=26,
                        validators=[gasbilling.common.identifiers.validate_account],
                        verbose_name="bank account",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("current", "current account"),
                            ("vat", "VAT account"),
                            ("other", "other own account"),
                        ],
                        default="current",
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=100, verbose_name="description")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "issuer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tariffs.issuer",
                        verbose_name="seller",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical bank account",
                "verbose_name_plural": "historical bank accounts",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="IssuerAccount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "bank_account",
                    models.CharField(
                        max_length=26,
                        unique=True,
                        validators=[gasbilling.common.identifiers.validate_account],
                        verbose_name="bank account",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("current", "current account"),
                            ("vat", "VAT account"),
                            ("other", "other own account"),
                        ],
                        default="current",
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=100, verbose_name="description")),
                (
                    "issuer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="accounts",
                        to="tariffs.issuer",
                        verbose_name="seller",
                    ),
                ),
            ],
            options={
                "verbose_name": "bank account",
                "ordering": ["pk"],
            },
        ),
    ]

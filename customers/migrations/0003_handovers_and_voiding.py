import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0002_parties_and_points"),
        ("tariffs", "0003_seller_details"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="supply",
            name="supply_once",
        ),
        migrations.AddField(
            model_name="historicalsupply",
            name="predecessor",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="customers.supply",
            ),
        ),
        migrations.AddField(
            model_name="historicalsupply",
            name="predecessor_end",
            field=models.DateField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="historicalsupply",
            name="void_reason",
            field=models.CharField(blank=True, editable=False, max_length=250, verbose_name="reason"),
        ),
        migrations.AddField(
            model_name="historicalsupply",
            name="voided_on",
            field=models.DateField(blank=True, editable=False, null=True, verbose_name="voided on"),
        ),
        migrations.AddField(
            model_name="supply",
            name="predecessor",
            field=models.ForeignKey(
                blank=True,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="customers.supply",
            ),
        ),
        migrations.AddField(
            model_name="supply",
            name="predecessor_end",
            field=models.DateField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="supply",
            name="void_reason",
            field=models.CharField(blank=True, editable=False, max_length=250, verbose_name="reason"),
        ),
        migrations.AddField(
            model_name="supply",
            name="voided_on",
            field=models.DateField(blank=True, editable=False, null=True, verbose_name="voided on"),
        ),
        migrations.AddConstraint(
            model_name="supply",
            constraint=models.UniqueConstraint(
                condition=models.Q(("voided_on", None)), fields=("contract", "point"), name="supply_once"
            ),
        ),
    ]

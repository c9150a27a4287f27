from django.db import models
from simple_history.models import HistoricalRecords

from customers.models import Contract
from invoicing.models.documents import Note
from tariffs.models import Tariff


class Wording(models.Model):
    """A letter's text, where an administrator has changed it. `documents.wording` has the usual ones."""

    letter = models.CharField(max_length=20, unique=True)
    text = models.TextField()
    history = HistoricalRecords()


class RiseNotice(models.Model):
    """A contract is told of a tariff's rise once."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+", db_index=False)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    note = models.OneToOneField(Note, models.PROTECT, related_name="rise")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tariff", "contract"], name="rise_notice_once")]

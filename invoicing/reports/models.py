from django.db import models

from tariffs.models import Issuer


class Piece(models.Model):
    """The sums of a run of one seller's invoices of one month. Invoices never change, so neither does it."""

    seller = models.ForeignKey(Issuer, models.CASCADE, related_name="+", db_index=False)
    month = models.DateField()
    # It covers the ids above `after`, up to `newest`. A seller's invoices are stored one transaction at a time.
    after = models.BigIntegerField()
    newest = models.BigIntegerField()
    # Rows, by the name of the summary.
    sums = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["month", "seller", "after"], name="report_piece_once")]


class DayEnd(models.Model):
    """A seller's receivables at the end of a day with postings. They hold until more is posted up to that day."""

    seller = models.ForeignKey(Issuer, models.CASCADE, related_name="+", db_index=False)
    day = models.DateField()
    # The count and the highest id of the ledger's turnover rows up to the day, as they were.
    postings = models.JSONField()
    summary = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["day", "seller"], name="day_end_once")]

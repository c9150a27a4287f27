from django.db import models


class Submission(models.Model):
    """A form's one-time token. Its second arrival is a double click, and goes to the first one's result."""

    token = models.CharField(max_length=64, unique=True)
    result_url = models.CharField(max_length=500, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)


class StoredFile(models.Model):
    """A document in storage, written once. The hash lets `verify` notice a changed file."""

    key = models.CharField(max_length=200, unique=True)
    path = models.CharField(max_length=300)
    sha256 = models.CharField(max_length=64)
    size = models.BigIntegerField()
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.key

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


class JobState(models.Model):
    """How far the workers have got with a recurring job."""

    name = models.CharField(max_length=40, primary_key=True)
    due_at = models.DateTimeField()
    # Set while a step is queued or at work. It tells that step from one that was given up.
    queued_at = models.DateTimeField(null=True)
    # Where the pass goes on. Empty between passes.
    cursor = models.BigIntegerField(null=True)
    started_at = models.DateTimeField(null=True)
    # When the last whole pass began, which is what its results are as of.
    done_as_of = models.DateTimeField(null=True)
    error = models.TextField(blank=True)
    result = models.JSONField(null=True)


class Heartbeat(models.Model):
    worker = models.CharField(max_length=100, primary_key=True)
    at = models.DateTimeField()

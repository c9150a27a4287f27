from datetime import timedelta

from customers.models import Contract
from gasbilling.common.jobs import Job, every, sweeping
from invoicing.runs import worklists
from invoicing.runs.tasks import resume_interrupted

_MINUTE = timedelta(minutes=1)
JOBS = [
    Job(
        worklists.OPEN_DAYS_JOB,
        sweeping(Contract.objects.all, worklists.store_open_days, 500),
        every(_MINUTE, resting=10),
    ),
    Job(worklists.CALORIFIC_JOB, worklists.store_missing_values, every(5 * _MINUTE)),
    Job("resume-runs", lambda state: resume_interrupted(), every(_MINUTE)),
]

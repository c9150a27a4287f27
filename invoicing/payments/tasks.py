from datetime import timedelta

from customers.models import Contract
from gasbilling.common.jobs import Job, every, sweeping
from invoicing.payments.interest_owed import JOB, store_interest

JOBS = [Job(JOB, sweeping(Contract.objects.all, store_interest, 500), every(timedelta(minutes=5), resting=20))]

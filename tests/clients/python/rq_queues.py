"""RQ through a restart. The Go test runs a worker on the queue "live" throughout."""
from datetime import timedelta
import unittest

from rq import Queue, Retry, Worker

from rq_jobs import double, fail_once
from server import connect, restart, until

equal = unittest.TestCase().assertEqual
r = connect()
live, idle = Queue("live", connection=r), Queue("idle", connection=r)


def result(job):
    until(lambda: job.get_status() == "finished")
    return job.return_value()


before = live.enqueue(double, 1)
equal(result(before), 2)
until(lambda: r.info()["blocked_clients"] == 1)

# These wait, with no worker, while the server is killed.
queued = idle.enqueue(double, 2)
dependent = idle.enqueue(double, 3, depends_on=queued)
retried = idle.enqueue(fail_once, retry=Retry(max=1))
failing = idle.enqueue(fail_once)
scheduled = idle.enqueue_in(timedelta(seconds=1), double, 4)

restart(r)

equal(result(before), 2)
equal(result(live.enqueue(double, 5)), 10)

equal([job.get_status() for job in (queued, dependent, scheduled)], ["queued", "deferred", "scheduled"])
until(idle.scheduled_job_registry.get_jobs_to_schedule)
Worker([idle], connection=r).work(burst=True, with_scheduler=True)
equal([result(job) for job in (queued, dependent, scheduled, retried)], [4, 6, 8, "second try"])
equal(idle.failed_job_registry.get_job_ids(), [failing.id])
equal(failing.latest_result().exc_string.splitlines()[-1], "RuntimeError: not yet")

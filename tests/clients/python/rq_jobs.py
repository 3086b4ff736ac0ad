"""The jobs of rq_queues.py. A worker must be able to import them."""
from rq import get_current_job


def double(n):
    return 2 * n


def fail_once():
    job = get_current_job()
    if job.connection.incr("tries:" + job.id) == 1:
        raise RuntimeError("not yet")
    return "second try"

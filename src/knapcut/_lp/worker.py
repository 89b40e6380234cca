"""Threads of our own for HiGHS to run on.

HiGHS's first run on a thread fixes the size of that thread's pool, and a later run there with
another size fails. So a run on the caller's thread would break the caller's own HiGHS models.
"""

import os
import threading
from collections.abc import Callable
from queue import SimpleQueue

from knapcut._kernels.budget import Deadline

POLL_SECONDS = 0.02
"""How soon a cancelled deadline is noticed, against how often the waiting thread wakes."""


class _Job:
    def __init__(self, action: Callable[[], object]) -> None:
        self.action = action
        self.error: BaseException | None = None
        self.is_done = False
        self.running = threading.Lock()
        self.running.acquire()


_idle: list[SimpleQueue[_Job]] = []
"""The queues of the threads that wait for a job."""
os.register_at_fork(after_in_child=_idle.clear)


def _serve(jobs: SimpleQueue[_Job]) -> None:
    while True:
        job = jobs.get()
        try:
            job.action()
        except BaseException as error:
            job.error = error
        _idle.append(jobs)
        job.is_done = True
        job.running.release()
        del job  # or it would keep a whole LP alive


def _idle_queue() -> SimpleQueue[_Job]:
    try:
        return _idle.pop()
    except IndexError:
        jobs = SimpleQueue[_Job]()
        threading.Thread(target=_serve, args=[jobs], name="knapcut HiGHS", daemon=True).start()
        return jobs


def run_aside(action: Callable[[], object], stop: Callable[[], None], deadline: Deadline) -> None:
    """Runs `action` on another thread, and calls `stop` at the deadline or on Ctrl-C.

    It returns or raises only once the action has ended, so nothing is ever used by two threads.
    """
    job, jobs = _Job(action), _idle_queue()
    interruption: BaseException | None = None
    jobs.put(job)
    while not job.is_done:
        try:
            if interruption or deadline.expired():
                stop()
            job.running.acquire(timeout=min(POLL_SECONDS, deadline.remaining()) or POLL_SECONDS)
        except BaseException as error:
            interruption = error
    if error_to_raise := interruption or job.error:
        raise error_to_raise

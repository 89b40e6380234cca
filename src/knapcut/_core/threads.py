"""Threads of our own, which wait between jobs: for HiGHS, and for sharing work."""

import atexit
import math
import os
import threading
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import TypeVar

from knapcut._kernels.core.budget import Deadline

Item = TypeVar("Item")
Value = TypeVar("Value")

POLL_SECONDS = 0.02
"""How soon a cancelled deadline is noticed, against how often the waiting thread wakes."""
GRACE_SECONDS = 0.3
"""How long a job that was told to stop is waited for. Less loses more of what it has found, and
more overruns the time limit."""


class _Job:
    def __init__(self, action: Callable[[], object]) -> None:
        self.action = action
        self.error: BaseException | None = None
        self.is_done = False
        self.running = threading.Lock()
        self.running.acquire()


_idle: list[SimpleQueue[_Job]] = []
"""The queues of the threads that wait for a job."""
_left_behind: set[_Job] = set()
"""The jobs that did not stop in time, and may still run."""
os.register_at_fork(after_in_child=_idle.clear)
os.register_at_fork(after_in_child=_left_behind.clear)


def has_left_behind() -> bool:
    return bool(_left_behind)


@atexit.register
def await_left_behind() -> None:
    """A thread that comes back from HiGHS while the interpreter shuts down aborts the process."""
    for job in list(_left_behind):
        job.running.acquire(blocking=not job.is_done)


def _serve(jobs: SimpleQueue[_Job]) -> None:
    while True:
        job = jobs.get()
        try:
            job.action()
        except BaseException as error:
            job.error = error
        _idle.append(jobs)
        job.is_done = True
        _left_behind.discard(job)
        job.running.release()
        del job  # or it would keep a whole LP alive


def _idle_queue() -> SimpleQueue[_Job]:
    try:
        return _idle.pop()
    except IndexError:
        jobs = SimpleQueue[_Job]()
        threading.Thread(target=_serve, args=[jobs], name="knapcut", daemon=True).start()
        return jobs


def _start(action: Callable[[], object]) -> _Job:
    job = _Job(action)
    _idle_queue().put(job)
    return job


def _wait(
    jobs: list[_Job],
    stop: Callable[[], None],
    deadline: Deadline,
    error: BaseException | None = None,
    grace_seconds: float = math.inf,
) -> None:
    """Returns or raises once all jobs have ended, or the grace after `stop` is over."""
    grace: Deadline | None = None
    for job in jobs:
        while not (job.is_done or (grace and grace.expired())):
            try:
                if error or deadline.expired():
                    grace = grace or Deadline(grace_seconds)
                    stop()
                job.running.acquire(timeout=min(POLL_SECONDS, deadline.remaining()) or POLL_SECONDS)
            except BaseException as interruption:
                error = interruption
        error = error or job.error
    if error:
        raise error


def run_aside(
    action: Callable[[], object],
    stop: Callable[[], None],
    give_up: Callable[[], None],
    deadline: Deadline,
) -> None:
    """Runs `action` on another thread, and calls `stop` at the deadline or on Ctrl-C.

    An action that does not end soon after that is left to end alone. Then `give_up` is called,
    and the caller must never again touch what the action uses.
    """
    job = _start(action)
    try:
        _wait([job], stop, deadline, grace_seconds=GRACE_SECONDS)
    finally:
        _left_behind.add(job)  # first, so that a job that ends just now is not kept
        if job.is_done:
            _left_behind.discard(job)
        else:
            give_up()


def run_together(action: Callable[[], object], threads: int, stop: Callable[[], None]) -> None:
    """Runs `action` on this many threads, this one included. After an error, `stop` is called."""
    jobs, error = [_start(action) for _ in range(threads - 1)], None
    try:
        action()
    except BaseException as failure:
        error = failure
    _wait(jobs, stop, Deadline(), error)


def in_parallel(
    function: Callable[[Item], Value], items: Sequence[Item], threads: int, deadline: Deadline
) -> list[Value]:
    """Like `map`. An error cancels the deadline, so that the other threads end soon."""
    if threads == 1 or len(items) < 2:
        return list(map(function, items))
    waiting, values = enumerate(items), dict[int, Value]()

    def work() -> None:
        for place, item in waiting:
            values[place] = function(item)

    run_together(work, min(threads, len(items)), deadline.cancel)
    return [values[place] for place in range(len(items))]

"""Hands a study's tasks to an executor, and copes with that executor's failure."""

import pickle
import queue
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from typing import Any

from knapcut._study.task import Record, Task, lost, run_isolated, stop_runs

QUIET_SECONDS = 3.0
"""After this long without a result, a Dask scheduler is asked how it is."""
ANSWER_SECONDS = 60.0
"""A scheduler that takes longer to answer is given up. A busy one can take many seconds."""
SCHEDULER_GONE = "the connection to the Dask scheduler was lost"


def run_tasks(
    tasks: Sequence[Task],
    executor: Executor,
    keep: Callable[[int, Record], None],
    announce: Callable[[int], None],
) -> None:
    """Calls `keep` and then `announce` with the place of each task as it ends.

    On an exception, such as Ctrl-C, all that has ended is still kept, and the rest is stopped.
    """
    cluster, pending = _Cluster(executor), dict[Future[Record], int]()
    ended = queue.SimpleQueue[Future[Record]]()
    try:
        for place, task in enumerate(tasks):
            pending[future := _submit(executor, task, cluster)] = place
            future.add_done_callback(ended.put)
        while pending:
            try:
                future = ended.get(timeout=QUIET_SECONDS)
            except queue.Empty:
                for each in () if cluster.is_alive() else pending:
                    ended.put(each)
                continue
            if future in pending:
                keep(pending[future], _record(future, cluster))
                announce(pending.pop(future))
    finally:
        try:
            for future, place in pending.items():
                if future.done():
                    keep(place, _record(future, cluster))
        finally:
            for future in reversed(pending):  # or the next would start as each one stops
                cluster.cancel(future)
            if tasks:
                stop_runs(tasks[0].study)


class _Call:
    """Unpickling it runs the task.

    A Dask scheduler unpickles what is submitted, and a worker that cannot do so never reports. With
    the task as the bytes of `pickle.loads`, the scheduler needs no knapcut, and a worker without it
    raises an ordinary exception.
    """

    def __init__(self, task: Task) -> None:
        self.task = task

    def __reduce__(self) -> tuple[Callable[[Task], Record], tuple[Task]]:
        return run_isolated, (self.task,)


class _Cluster:
    """What Dask can tell beyond the Executor protocol. Other executors are always alive."""

    def __init__(self, executor: Executor) -> None:
        is_dask = type(executor).__module__.startswith("distributed.")
        self.client: Any = getattr(executor, "_client", None) if is_dask else None
        self.is_silent = self.has_warned = False

    @property
    def is_gone(self) -> bool:
        return self.client is not None and (self.is_silent or self.client.status != "running")

    def is_alive(self) -> bool:
        """When its scheduler ends, Dask leaves some futures waiting for ever."""
        if self.client is None or self.is_gone:
            return not self.is_gone
        try:
            workers = self.client.nthreads(callback_timeout=ANSWER_SECONDS)
        except Exception:
            self.is_silent = True
            return False
        if not workers and not self.has_warned:
            self.has_warned = True
            warnings.warn("the Dask cluster has no workers; waiting for one", stacklevel=4)
        return True

    def cancel(self, future: Future[Record]) -> None:
        if not self.is_gone:  # Dask would try to tell the scheduler, and log a traceback
            future.cancel()


def _submit(executor: Executor, task: Task, cluster: _Cluster) -> Future[Record]:
    if isinstance(executor, ThreadPoolExecutor):  # this spares a copy of the model for each run
        return executor.submit(run_isolated, task)
    try:
        return executor.submit(pickle.loads, pickle.dumps(_Call(task)))
    except Exception as error:
        if not (cluster.is_gone or isinstance(error, BrokenExecutor)):
            raise
        future = Future[Record]()
        future.set_exception(error)
        return future


def _record(future: Future[Record], cluster: _Cluster) -> Record:
    if not future.done() or future.cancelled():
        return lost(SCHEDULER_GONE if cluster.is_gone else "it cancelled the run")
    error = future.exception()
    if error is None:
        return future.result()
    if isinstance(error, ImportError):
        return lost(f"a worker cannot import knapcut ({error}); install this release on each")
    return lost(SCHEDULER_GONE if cluster.is_gone else repr(error))

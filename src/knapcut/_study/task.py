"""One closure of a study, run in a process of its own, so that a crash ends nothing else."""

import json
import math
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from gmpy2 import mpq

from knapcut._closure import closure
from knapcut._core.errors import InputError, Limit
from knapcut._core.version import __version__
from knapcut._model.formats import read
from knapcut._study.folder import LOST

GRACE_SECONDS = 120.0
"""For starting and reading. A process that takes this much longer than its limit is killed."""
HISTORY_POINTS = 200
WATCH_SECONDS = 0.1
"""Between two looks at whether a run is still wanted."""

Record: TypeAlias = dict[str, Any]
"""What a run's file holds, less its identity."""

_stopped_studies: set[str] = set()


@dataclass(frozen=True)
class Task:
    """It carries the model file's bytes, so a worker needs no shared file system."""

    study: str
    file_name: str
    content: bytes = field(repr=False)
    rows: str
    families: bytes = field(repr=False)
    time_limit: float | None
    options: dict[str, Any]


def failure(status: str, note: str) -> Record:
    return {"status": status, "notes": [note], "knapcut": __version__}


def lost(cause: str) -> Record:
    """The failure is not the run's own."""
    return failure("crashed", LOST + cause)


def run_isolated(task: Task) -> Record:
    with tempfile.TemporaryDirectory(prefix="knapcut-") as name:
        folder = Path(name)
        (folder / "task").write_bytes(pickle.dumps(task))
        command = [sys.executable, "-c", f"import {__name__} as task; task.main()", name]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        with (
            (folder / "errors").open("wb") as errors,
            subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                env=environment,
                start_new_session=True,  # Ctrl-C is for the study, which decides
            ) as process,
        ):
            try:
                if reason_to_stop := _watch(process, task):
                    return reason_to_stop
            finally:
                process.kill()
        if process.returncode == 0 and (folder / "result").exists():
            return dict(json.loads((folder / "result").read_text(encoding="utf-8")))
        last_words = (folder / "errors").read_text(errors="replace").strip().splitlines()[-1:]
        return failure("crashed", ": ".join([f"exit code {process.returncode}", *last_words]))


def _watch(process: "subprocess.Popen[bytes]", task: Task) -> Record | None:
    """Waits for the process to end, unless there is a reason to kill it."""
    end = math.inf if task.time_limit is None else time.monotonic() + task.time_limit
    while True:
        try:
            process.wait(WATCH_SECONDS)
            return None
        except subprocess.TimeoutExpired:
            if time.monotonic() > end + GRACE_SECONDS:
                return failure("timeout", "it did not stop at the time limit, and was killed")
            if task.study in _stopped_studies or _is_abandoned_by_dask():
                return lost("it stopped the run")


def _is_abandoned_by_dask() -> bool:
    """Dask cannot stop a thread. It marks the task when its client cancels it, or is gone."""
    try:
        worker = sys.modules["distributed"].get_worker()
        state = worker.state.tasks[worker.get_current_task()].state
    except (KeyError, ValueError, AttributeError):  # this is no thread of a Dask worker
        return False
    return state == "cancelled" or worker.status.name in ("closing", "closed", "failed")


def stop_runs(study: str) -> None:
    """Those that this process watches."""
    _stopped_studies.add(study)


def main() -> None:
    folder = Path(sys.argv[1])
    threading.Thread(target=_end_with_parent, args=[folder], daemon=True).start()
    record = _run(pickle.loads((folder / "task").read_bytes()), folder)
    (folder / "result").write_text(json.dumps(record), encoding="utf-8")


def _end_with_parent(folder: Path) -> None:
    os.read(0, 1)  # returns when the parent's end of the pipe closes
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _run(task: Task, folder: Path) -> Record:
    path = folder / "model" / task.file_name
    path.parent.mkdir()
    path.write_bytes(task.content)
    options = dict(task.options)
    with warnings.catch_warnings(record=True) as caught:
        try:
            model = read(path, floats=options.pop("floats", "exact"))
            families = pickle.loads(task.families)
            result = closure(model, task.rows, families, task.time_limit, **options)
        except InputError as error:
            return failure("error", str(error).replace(str(path), task.file_name))
        except MemoryError:
            return failure("crashed", Limit.MEMORY.value)
        except ImportError as error:
            return lost(f"a worker lacks a module ({error})")
    notes = [str(each.message).replace(str(path), task.file_name) for each in caught]
    history = result.history[:: -(len(result.history) // HISTORY_POINTS + 1)][::-1]
    return {
        "status": result.status,
        "notes": [*notes, *result.notes],
        "knapcut": __version__,
        "lp_bound": _exact_text(result.lp_bound),
        "bound": _exact_text(result.bound),
        "cuts": len(result.cuts),
        "rounds": result.rounds,
        "seconds": result.seconds,
        "history": [
            (step.seconds, step.estimate) for step in history if math.isfinite(step.estimate)
        ],
    }


def _exact_text(value: Fraction | float) -> str:
    return str(value if isinstance(value, float) else mpq(value))

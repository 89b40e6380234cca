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
import warnings
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from knapcut._closure import closure
from knapcut._errors import InputError
from knapcut._formats import read
from knapcut._version import __version__

GRACE_SECONDS = 120.0
"""For starting and reading. A process that takes this much longer than its limit is killed."""
HISTORY_POINTS = 200

_running: dict[str, set["subprocess.Popen[bytes]"]] = {}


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


def failure(status: str, note: str) -> dict[str, Any]:
    return {"status": status, "notes": [note], "knapcut": __version__}


def run_isolated(task: Task) -> dict[str, Any]:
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
            _running.setdefault(task.study, set()).add(process)
            try:
                process.wait(None if task.time_limit is None else task.time_limit + GRACE_SECONDS)
            except subprocess.TimeoutExpired:
                return failure("timeout", "it did not stop at the time limit, and was killed")
            finally:
                process.kill()
                _running[task.study].discard(process)
        if process.returncode == 0 and (folder / "result").exists():
            return dict(json.loads((folder / "result").read_text(encoding="utf-8")))
        last_words = (folder / "errors").read_text(errors="replace").strip().splitlines()[-1:]
        return failure("crashed", ": ".join([f"exit code {process.returncode}", *last_words]))


def kill_running(study: str) -> None:
    for process in list(_running.get(study, ())):
        process.kill()


def main() -> None:
    folder = Path(sys.argv[1])
    threading.Thread(target=_end_with_parent, args=[folder], daemon=True).start()
    record = _run(pickle.loads((folder / "task").read_bytes()), folder)
    (folder / "result").write_text(json.dumps(record), encoding="utf-8")


def _end_with_parent(folder: Path) -> None:
    os.read(0, 1)  # returns when the parent's end of the pipe closes
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _run(task: Task, folder: Path) -> dict[str, Any]:
    path = folder / "model" / task.file_name
    path.parent.mkdir()
    path.write_bytes(task.content)
    with warnings.catch_warnings(record=True) as caught:
        try:
            model, families = read(path), pickle.loads(task.families)
            result = closure(model, task.rows, families, task.time_limit, **task.options)
        except InputError as error:
            return failure("error", str(error).replace(str(path), task.file_name))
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

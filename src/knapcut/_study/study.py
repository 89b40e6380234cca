"""The public call: plans the runs, does those that the folder lacks, and reports."""

import dataclasses
import hashlib
import importlib.util
import itertools
import math
import os
import pickle
import re
import uuid
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from knapcut._closure.registry import FAMILIES, listed, make_families, row_set_names
from knapcut._core.errors import InputError
from knapcut._core.numbers import (
    Number,
    is_scalar,
    to_bound,
    to_count,
    to_deadline,
    to_float,
    to_fraction,
    to_rational,
)
from knapcut._families.user import Separator
from knapcut._model.formats.source import PathLike, to_path
from knapcut._model.intention import Reading, is_intended
from knapcut._study import plots
from knapcut._study.dispatch import run_tasks
from knapcut._study.folder import FAILURES, LOST, Folder, Run, is_lost, to_run
from knapcut._study.optima import Optima, model_name, name_key, read_optima
from knapcut._study.reports import write_tables
from knapcut._study.task import Record, Task

MODEL_FILE = re.compile(r"\.(mps|lp|gap)(\.(gz|bz2|xz))?$", re.IGNORECASE)


def study(
    models: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    rows: str | Iterable[str] = "formulation",
    cuts: str | Iterable[str | Separator] = ("mir", "knapsack"),
    optima: PathLike | Mapping[str, Number] | None = None,
    time_limit: float | None = None,
    rounds: int | None = None,
    floats: Reading = "exact",
    executor: Executor | None = None,
    jobs: int | None = None,
    retry: bool = False,
    progress: Callable[[Run, int], object] | None = None,
) -> list[Run]:
    """Runs `closure` for every model file, row set and family.

    Each result is saved as it finishes, and a later call does only what is missing. Runs that the
    executor loses are "crashed" rows, with a warning; the next call does them again.

    Parameters
    ----------
    models : path or iterable of paths
        The model files, or folders of them.
    out : str or PathLike
        The folder for the results, tables and plots.
    rows : str or list
        The row sets, named as for `closure`. Each entry is a run of its own.
    cuts : str or list
        The cut families, named as for `closure`. Each entry is a run of its own, and "a+b" runs two
        families together.
    optima : optional
        The known optima; see the page on studies.
    time_limit, rounds : optional
        The limits of each run, as for `closure`.
    floats : {"exact", "intended"}
        How the decimals in the files are read, as for `read`.
    executor : concurrent.futures.Executor, optional
        An executor that takes the runs in place of local processes, such as Dask's.
    jobs : int
        Without an executor, the number of local processes.
    retry : bool
        Whether to do the failed runs again.
    progress : callable, optional
        A function that is called with each finished run, and the number of runs still to come.

    Returns
    -------
    list of Run
        One run for each model, row set and family.

    Raises
    ------
    InputError
        For a bad argument. A bad model file is a run with the status "error".

    Examples
    --------
    >>> import tempfile
    >>> import knapcut as kc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     kc.write(kc.Model([5, 3], [[6, 4]], row_lower=9, integer=True), f"{folder}/small.mps")
    ...     [run] = study(folder, f"{folder}/results", cuts="knapsack")
    >>> run.status, run.bound
    ('proved', Fraction(8, 1))
    """
    files, families, known = _model_files(models), _families(cuts), _optima(optima)
    row_sets = list(dict.fromkeys(listed(rows, "rows")))
    for name in row_sets or [""]:
        row_set_names([name], [], None)
    seconds = (
        None
        if to_deadline(time_limit).remaining() == math.inf
        else to_float(to_bound(time_limit, ""))
    )
    options: dict[str, Any] = {"rounds": None if rounds is None else to_count(rounds, "rounds")}
    if is_intended(floats):  # the default is left out, since the options name a run's file
        options["floats"] = "intended"
    jobs = os.cpu_count() or 1 if jobs is None else to_count(jobs, "jobs", least=1)
    if executor is not None and hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor()
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor: expected an Executor, got {type(executor).__name__}")
    folder, token = Folder(out), uuid.uuid4().hex
    identities: list[dict[str, Any]] = []
    found: dict[int, Run] = {}
    waiting: dict[int, Task] = {}
    for name, path in files.items():
        content = _read_bytes(path)
        digest = hashlib.sha256(content).hexdigest()
        for row_set, (label, pickled) in itertools.product(row_sets, families.items()):
            identity = {"model": name, "sha256": digest, "rows": row_set, "family": label}
            identity_and_options = identity | {"options": options | {"time_limit": seconds}}
            run, place = folder.load(identity_and_options), len(identities)
            identities.append(identity_and_options)
            if run is None or is_lost(run) or (retry and run.status in FAILURES):
                waiting[place] = Task(token, path.name, content, row_set, pickled, seconds, options)
            else:
                found[place] = _with_optimum(run, known)
    places = list(waiting)

    def keep(number: int, record: Record) -> None:
        identity = identities[places[number]]
        run = found[places[number]] = _with_optimum(to_run(identity, record), known)
        if not is_lost(run):
            folder.save(identity, record)

    def announce(number: int) -> None:
        if progress:
            progress(found[places[number]], len(identities) - len(found))

    with nullcontext(executor) if executor else ThreadPoolExecutor(jobs) as pool:
        run_tasks(list(waiting.values()), pool, keep, announce)
    runs = [found[place] for place in range(len(identities))]
    write_tables(runs, folder.path)
    if plots.can_plot():
        _draw(runs, folder.path, len(row_sets) > 1)
    if lost := list(filter(is_lost, runs)):
        causes = "; ".join(dict.fromkeys(run.notes[0].removeprefix(LOST) for run in lost))
        message = f"{len(lost)} of {len(runs)} runs were lost, and the next call does them again"
        warnings.warn(f"{message}: {causes}", stacklevel=2)
    return runs


def _with_optimum(run: Run, optima: Optima) -> Run:
    if (key := name_key(run.model)) not in optima:
        return run
    optimum, is_best_known = to_fraction(optima[key]), key in optima.unproved
    return dataclasses.replace(run, optimum=optimum, is_best_known=is_best_known)


def _read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


def _model_files(models: Any) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for given in map(to_path, [models] if is_scalar(models) else models):
        paths = [given]
        if given.is_dir():
            paths = sorted(path for path in given.iterdir() if MODEL_FILE.search(path.name))
            if not paths:
                raise InputError(f"{given}: holds no .mps, .lp or .gap file")
        elif not given.exists():
            raise InputError(f"{given}: no such file")
        for path in paths:
            if not files.setdefault(model_name(path), path).samefile(path):
                raise InputError(f"{path}: {files[model_name(path)]} has the same name")
    if not files:
        raise InputError("models: there are none")
    return files


def _families(cuts: Any) -> dict[str, bytes]:
    """Each setting's entries for `closure`, pickled, by its label."""
    families = {}
    for entry in listed(cuts, "cuts"):
        entries = [name.strip() for name in entry.split("+")] if isinstance(entry, str) else [entry]
        label = "+".join(family.name for family in make_families(entries, True))
        if label in families or (label in FAMILIES and not isinstance(entry, str)):
            raise InputError(f"cuts: two families have the name {label}")
        families[label] = _pickled(entries, label)
    if not families:
        raise InputError("cuts: there are none")
    return families


def _pickled(entries: list[Any], label: str) -> bytes:
    """cloudpickle can also carry a class that was defined in a script or a notebook."""
    if importlib.util.find_spec("cloudpickle"):
        dumps = importlib.import_module("cloudpickle").dumps
    elif any(type(entry).__module__ == "__main__" for entry in entries):
        raise InputError(f"cuts: define {label} in a module of its own, or install cloudpickle")
    else:
        dumps = pickle.dumps
    try:
        return bytes(dumps(entries))
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"cuts: {label} cannot be sent to another process: {error}") from None


def _optima(optima: Any) -> Optima:
    if optima is not None and not isinstance(optima, Mapping):
        return read_optima(optima)
    known = Optima()
    for name, value in (optima or {}).items():
        known[name_key(str(name))] = to_rational(value, f"optima[{name!r}]")
    return known


def _draw(runs: list[Run], folder: Path, names_rows: bool) -> None:
    panels: dict[str, dict[str, plots.Curve]] = {}
    bars: dict[str, dict[str, float]] = {}
    times: dict[str, list[float]] = {}
    for run in runs:
        label = f"{run.family}, {run.rows}" if names_rows else run.family
        panels.setdefault(run.model, {})[label] = run.history
        bars.setdefault(label, {})[run.model] = run.gap_closed
        is_done = run.seconds is not None and run.status != "limit"
        times.setdefault(label, []).append(run.seconds or 0.0 if is_done else math.inf)
    optima = {run.model: to_float(run.optimum) for run in runs if run.optimum is not None}
    unproved = {run.model for run in runs if run.is_best_known}
    plots.draw_bounds(panels, optima, folder / "bound_over_time.png", unproved)
    plots.draw_profile(times, folder / "performance_profile.png")
    if optima:
        plots.draw_bars(bars, folder / "gap_closed.png", unproved)

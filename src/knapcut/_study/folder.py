"""The study folder, in the format of docs/studies.md: one file for each finished run."""

import hashlib
import json
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from knapcut._closure.result import gap_closed
from knapcut._core.errors import InputError
from knapcut._core.numbers import to_fraction
from knapcut._core.showing import Result
from knapcut._model.formats.output import write_whole
from knapcut._model.formats.source import PathLike, to_path

FORMAT, VERSION = "knapcut study", 1
FAILURES = ("error", "crashed", "timeout")
LOST = "the executor failed: "
"""It starts the note of a run that is not to blame for its crash, and so is done again."""


@dataclass(frozen=True, repr=False)
class Run(Result):
    """One row of a study. Its status is a closure's, or "error", "crashed" or "timeout"."""

    __module__ = "knapcut"  # for pickles; see knapcut._stored.pickles

    model: str
    """The name of the model."""
    rows: str
    """The name of the row set."""
    family: str
    """The name of the cut family, or several joined by "+"."""
    status: str
    """The status of the closure, or "error", "crashed" or "timeout"."""
    optimum: Fraction | None = None
    """The model's optimum or best known value, if one was given."""
    lp_bound: Fraction | float | None = None
    """The optimum of the LP relaxation, or None if the run failed."""
    bound: Fraction | float | None = None
    """The bound that the cuts reach, or None if the run failed."""
    cuts: int | None = None
    """The number of cuts in the last LP."""
    rounds: int | None = None
    """The number of rounds of cuts."""
    seconds: float | None = None
    """The time that the closure took."""
    notes: tuple[str, ...] = ()
    """Remarks on the run, such as the cause of an error."""
    version: str = ""
    """The version of knapcut that made the run."""
    options: dict[str, Any] = field(default_factory=dict)
    """The limits and other options that the run had."""
    history: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    """Pairs of the seconds since the start and the LP's value at that time."""
    is_best_known: bool = False
    """True if `optimum` is only the best known value. The gaps are then measured against that."""

    @property
    def gap_closed(self) -> float:
        """The gap closed, in percent. It is NaN without an optimum or a finite bound."""
        return gap_closed(self.lp_bound, self.bound, self.optimum)


def is_lost(run: Run) -> bool:
    return run.status == "crashed" and any(note.startswith(LOST) for note in run.notes)


def to_run(identity: dict[str, Any], record: dict[str, Any]) -> Run:
    return Run(
        model=identity["model"],
        rows=identity["rows"],
        family=identity["family"],
        status=str(record["status"]),
        lp_bound=_bound(record.get("lp_bound")),
        bound=_bound(record.get("bound")),
        cuts=record.get("cuts"),
        rounds=record.get("rounds"),
        seconds=None if "seconds" not in record else float(record["seconds"]),
        notes=tuple(map(str, record["notes"])),
        version=str(record["knapcut"]),
        options=dict(identity["options"]),
        history=tuple((float(t), float(value)) for t, value in record.get("history", ())),
    )


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.path = to_path(path)
        marker = self.path / "study.json"
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if not marker.exists():
                if any(not entry.name.startswith(".") for entry in self.path.iterdir()):
                    raise InputError(f"{self.path}: holds other files, and is no study folder")
                write_whole(marker, json.dumps({"format": FORMAT, "version": VERSION}) + "\n")
            if _load(marker) != {"format": FORMAT, "version": VERSION}:
                raise InputError(
                    f"{marker}: is not of format version {VERSION}, which this release reads"
                )
            (self.path / "runs").mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be used: {error.strerror or error}") from None

    def _file(self, identity: dict[str, Any]) -> Path:
        key = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
        return self.path / "runs" / f"{key[:24]}.json"

    def save(self, identity: dict[str, Any], record: dict[str, Any]) -> None:
        write_whole(self._file(identity), json.dumps(identity | record) + "\n")

    def load(self, identity: dict[str, Any]) -> Run | None:
        path = self._file(identity)
        if not path.exists():
            return None
        record = _load(path)
        try:
            return to_run(identity, record)
        except (KeyError, TypeError, ValueError, ZeroDivisionError):
            raise InputError(f"{path}: is damaged; remove it, and its run is done again") from None


def _load(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        raise InputError(f"{path}: is damaged; remove it, and it is written again") from None


def _bound(text: str | None) -> Fraction | float | None:
    return None if text is None else float(text) if "inf" in text else to_fraction(mpq(text))

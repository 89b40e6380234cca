"""Compares knapcut's readers with those of HiGHS: python -m bench.readers [--lp] [NAME...]

Every MIPLIB model must read alike in both. The times are CPU seconds, and include unpacking.
With --lp, both read the LP file that HiGHS writes for the model.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple, SupportsFloat, TypeVar

import highspy
import numpy as np
from numpy.typing import ArrayLike

from bench.data import require_data
from knapcut import Model
from knapcut._model.formats import read

RESULTS = Path(__file__).parent / "results" / "readers.csv"
LIBRARIES = ("miplib", "miplib2017")
REPEATS = 2  # the least time counts, which leaves out the cost of a first call

Result = TypeVar("Result")


class Comparison(NamedTuple):
    name: str
    entries: int
    seconds: float
    highs_seconds: float
    differences: list[str]

    @property
    def ratio(self) -> float:
        return self.seconds / self.highs_seconds


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("small_matrix_value", 1e-12)
    return highs


def load(highs: highspy.Highs, path: Path) -> highspy.Highs:
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS cannot read {path}")
    return highs


def read_with_highs(path: Path) -> highspy.HighsLp:
    return rowwise(load(new_highs(), path))


def rowwise(highs: highspy.Highs) -> highspy.HighsLp:
    highs.ensureRowwise()
    return highs.getLp()


def differences(model: Model, lp: highspy.HighsLp) -> list[str]:
    """The parts in which the model, rounded to doubles, is not what HiGHS holds."""
    rows, matrix = model.rows, lp.a_matrix_
    integer = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_]
    equal = {
        "sense": (model.sense == "max") == (lp.sense_ == highspy.ObjSense.kMaximize),
        "offset": float(model.offset) == lp.offset_,
        "variable names": list(model.variable_names) == lp.col_names_,
        "row names": [row.name for row in rows] == lp.row_names_,
        "integrality": list(model.integer) == (integer or [False] * lp.num_col_),
        "objective": _same(model.objective, lp.col_cost_),
        "lower": _same(model.lower, lp.col_lower_),
        "upper": _same(model.upper, lp.col_upper_),
        # HiGHS adds a range to a right-hand side in doubles, which rounds once more.
        "row lower": _same([row.lower for row in rows], lp.row_lower_, 1e-15),
        "row upper": _same([row.upper for row in rows], lp.row_upper_, 1e-15),
        "row lengths": _same([len(row.indices) for row in rows], np.diff(matrix.start_)),
        "indices": _same([j for row in rows for j in row.indices], matrix.index_),
        "values": _same([value for row in rows for value in row.values], matrix.value_),
    }
    return [part for part, same in equal.items() if not same]


def _same(ours: Iterable[SupportsFloat], theirs: ArrayLike, tolerance: float = 0.0) -> bool:
    rounded = [float(value) for value in ours]
    return len(rounded) == np.size(theirs) and np.allclose(rounded, theirs, rtol=tolerance, atol=0)


def timed(action: Callable[[], Result]) -> tuple[Result, float]:
    start = time.process_time()
    result = action()
    return result, time.process_time() - start


def compare(name: str, path: Path) -> Comparison:
    ours, theirs = [], []
    for _ in range(REPEATS):
        model, seconds = timed(partial(read, path))
        highs, highs_seconds = timed(partial(load, new_highs(), path))
        ours.append(seconds)
        theirs.append(highs_seconds)
    found = differences(model, rowwise(highs))
    return Comparison(name, highs.getNumNz(), min(ours), min(theirs), found)


def compare_as_lp(name: str, path: Path) -> Comparison:
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder) / f"{name}.lp"
        load(new_highs(), path).writeModel(str(written))
        return compare(name, written)


def summary(library: str, comparisons: list[Comparison]) -> str:
    agreeing = sum(not comparison.differences for comparison in comparisons)
    mean = statistics.geometric_mean(comparison.ratio for comparison in comparisons)
    worst = max(comparisons, key=lambda comparison: comparison.ratio)
    return (
        f"{library}: {agreeing} of {len(comparisons)} models agree with HiGHS; time over HiGHS's: "
        f"geometric mean {mean:.2f}, at most {worst.ratio:.2f} ({worst.name})"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lp", action="store_true")
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    paths = {
        (library, name): path
        for library in LIBRARIES
        for path in sorted((require_data() / library).glob("*.mps.gz"))
        if (name := path.name.removesuffix(".mps.gz")) in (arguments.names or [name])
    }
    if unknown := set(arguments.names) - {name for _, name in paths}:
        parser.error(f"no such models: {', '.join(sorted(unknown))}")
    comparisons: dict[str, list[Comparison]] = {}
    RESULTS.parent.mkdir(exist_ok=True)
    with RESULTS.open("w", buffering=1) as results:
        results.write("library,name,entries,seconds,highs_seconds,ratio,differences\n")
        for (library, name), path in paths.items():
            found = (compare_as_lp if arguments.lp else compare)(name, path)
            comparisons.setdefault(library, []).append(found)
            times = f"{found.seconds:.4f},{found.highs_seconds:.4f},{found.ratio:.2f}"
            line = f"{library},{name},{found.entries},{times},{';'.join(found.differences)}"
            print(line, flush=True)
            results.write(line + "\n")
    for library, group in comparisons.items():
        print(summary(library, group))
    return int(any(found.differences for group in comparisons.values() for found in group))


if __name__ == "__main__":
    sys.exit(main())

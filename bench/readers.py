"""Checks that knapcut and HiGHS read the MIPLIB models alike: python -m bench.readers [NAME...]"""

import sys
import time
from pathlib import Path

import highspy
import numpy as np

from bench.data import require_data
from knapcut import Model
from knapcut._formats import read

RESULTS = Path(__file__).parent / "results" / "readers.csv"


def read_with_highs(path: Path) -> highspy.HighsLp:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("small_matrix_value", 1e-12)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS cannot read {path}")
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


def _same(ours, theirs, tolerance: float = 0.0) -> bool:
    rounded = [float(value) for value in ours]
    return len(rounded) == len(theirs) and np.allclose(rounded, theirs, rtol=tolerance, atol=0)


def main() -> int:
    folder = require_data() / "miplib"
    paths = [folder / f"{name}.mps.gz" for name in sys.argv[1:]] or sorted(folder.glob("*.mps.gz"))
    RESULTS.parent.mkdir(exist_ok=True)
    agreeing = 0
    with RESULTS.open("w", buffering=1) as results:
        results.write("name,entries,seconds,highs_seconds,differences\n")
        for path in paths:
            start = time.process_time()
            model = read(path)
            middle = time.process_time()
            lp = read_with_highs(path)
            seconds = f"{middle - start:.3f},{time.process_time() - middle:.3f}"
            found, entries = differences(model, lp), sum(len(row.indices) for row in model.rows)
            agreeing += not found
            line = f"{path.name.removesuffix('.mps.gz')},{entries},{seconds},{';'.join(found)}"
            print(line, flush=True)
            results.write(line + "\n")
    print(f"{agreeing} of {len(paths)} models agree with HiGHS")
    return int(agreeing < len(paths))


if __name__ == "__main__":
    sys.exit(main())

"""Checks files against other programs, both ways: python -m bench.writers [TOOL...] [--models N]

knapcut must read what each tool writes, and each solver must read what knapcut writes, or be named
in a warning. The judge of a model is its optimum, found by HiGHS from arrays and not from a file.
"""

import argparse
import importlib.util
import json
import math
import shutil
import subprocess
import sys
import tempfile
import warnings
from fractions import Fraction
from pathlib import Path
from random import Random

import highspy

import knapcut as kc
from bench.harness import print_table
from bench.writers_tools import Column, Plain, Row

INF = math.inf
WRITERS = {  # with the module that each needs
    "highs": "highspy",
    "scip": "pyscipopt",
    "gurobi": "gurobipy",
    "cplex": "cplex",
    "xpress": "xpress",
    "pulp": "pulp",
    "pyomo": "pyomo",
    "mip": "mip",
    "ortools": "ortools",
    "glpk": "swiglpk",
}
READERS = ("highs", "scip", "gurobi", "cbc", "glpk")
PROGRAMS = {"cbc": "cbc", "glpk": "glpsol"}

ODD_NAMES = (
    *("flow[A-B]", "x(1,2)", "y[a+b]", "a->b", "north-east", "t:1", "2nd", "1_a", "e1", "z/1"),
    *("z.1", "z#2", "Zürich", "cost$", "w{3}", "p*q", "end", "bin", "gen", "st", "bounds", "max"),
    *("RHS", "BOUND", "MARKER", "a_rather_long_name_for_one_thing"),
)
HARD_NAMES = ("NAME", "name", "OBJSENSE", "rhs", "range", "bound", "objective", "constant", "-")
HARD_NAMES += (
    "a b",
    "$a",
    "'MARKER'",
    "n" * 160,
    "ü" * 130,
    *("abcdefghijklm"[:k] for k in range(3, 14)),
)
BOUNDS = [(0, INF), (0, 1), (0, 0), (1, 1), (-INF, INF), (-INF, -2), (-INF, 3), (-5, -2), (2, INF)]


def seeded_model(seed: int, names: tuple[str, ...] = ODD_NAMES) -> Plain:
    """Feasible at a known point, and bounded by rows, so that infinite bounds matter."""
    random = Random(seed)
    size, height = random.randint(3, 6), random.randint(2, 4)
    plain = tuple(f"v{k}" for k in range(size + height))
    chosen = random.sample(names + plain if seed % 4 else plain, size + height)
    columns = [
        Column(name, random.randint(-12, 12) / 2, *random.choice(BOUNDS), random.random() < 0.6)
        for name in chosen[:size]
    ]
    point = [random.randint(int(max(c.lower, -6)), int(min(c.upper, 6))) for c in columns]
    rows = []
    for name in chosen[size:]:
        indices = sorted(random.sample(range(size), random.randint(1, size)))
        values = [random.choice((-3, -1, 1, 1, 2, 2.5, 0.125)) for _ in indices]
        below, above = random.choice([(INF, 3.5), (2, INF), (0, 0), (1.5, 4)])
        level = Row(name, indices, values, 0, 0).body(point)
        rows.append(Row(name, indices, values, level - below, level + above))
    for j, column in enumerate(columns):
        if column.upper - column.lower == INF:
            rows.append(Row(f"box{j}", [j], [2], -15, 19))
    columns.append(Column("idle", 0, 0, random.choice((1, INF)), random.random() < 0.5))
    return Plain(random.random() < 0.5, random.choice((0, 7.5, -3)), columns, rows)


def to_model(plain: Plain) -> kc.Model:
    names, costs, lower, upper, integer = zip(*plain.columns, strict=True)
    return kc.Model(
        costs,
        [dict(zip(row.indices, row.values, strict=True)) for row in plain.rows],
        [row.lower for row in plain.rows],
        [row.upper for row in plain.rows],
        lower,
        upper,
        integer,
        sense="max" if plain.maximize else "min",
        offset=plain.offset,
        variable_names=names,
        row_names=[row.name for row in plain.rows],
    )


def hard_model(seed: int) -> kc.Model:
    """Also with long decimals, thirds, a free row and fractional bounds on an integer."""
    plain, random = seeded_model(seed, ODD_NAMES + HARD_NAMES), Random(seed)
    size = len(plain.columns)
    cost = random.choice((1, -1, 1 + Fraction(1, 10**30), Fraction(1, 10**30), Fraction(1, 3)))
    plain.columns.append(Column("extra", cost, random.choice((-2, -2.5)), 9, True))
    plain.rows.append(Row("unlimited", [0, size], [1, 1], -INF, INF))
    unit = random.choice((1, 1, Fraction(1, 3), Fraction(2**60 + 1, 2**60), 10**16))
    plain.rows.append(Row("scaled", [size], [2 * unit], -INF, 7 * unit))
    return to_model(plain)


def optimum(model: kc.Model) -> float | None:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("presolve", "off")
    for j, integer in enumerate(model.integer):
        highs.addCol(*map(float, (model.objective[j], model.lower[j], model.upper[j])), 0, [], [])
        highs.changeColIntegrality(j, highspy.HighsVarType(int(integer)))
    for row in model.rows:
        unit = float(max(map(abs, row.values), default=1))
        *values, lower, upper = (float(v) / unit for v in (*row.values, row.lower, row.upper))
        highs.addRow(lower, upper, len(values), row.indices, values)
    highs.changeObjectiveOffset(float(model.offset))
    highs.changeObjectiveSense(highspy.ObjSense(-1 if model.sense == "max" else 1))
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus().name == "kOptimal" else None


def as_stated(plain: Plain, tool: str, is_mps: bool) -> Plain:
    """The model that the tool's file holds, which for some has lost its sense."""
    if plain.maximize and is_mps and tool in ("glpk", "mip"):
        return plain._replace(maximize=False)
    if plain.maximize and tool == ("cplex" if is_mps else "mip"):
        columns = [column._replace(cost=-column.cost) for column in plain.columns]
        return Plain(False, plain.offset if is_mps else -plain.offset, columns, plain.rows)
    return plain


def agree(found: float | None, wanted: float | None) -> bool:
    return found is not None and wanted is not None and abs(found - wanted) < 1e-4


def run_tool(role: str, tool: str, folder: Path) -> None:
    command = [sys.executable, "-m", "bench.writers_tools", role, tool, str(folder)]
    root = Path(__file__).parents[1]
    done = subprocess.run(command, cwd=root, capture_output=True, errors="replace", check=False)
    if done.returncode:
        raise SystemExit(f"{tool} failed with {done.returncode}:\n{done.stderr}")


def check_writer(tool: str, count: int, folder: Path) -> tuple[int, int, list[str]]:
    """The number of files, the number read with a warning, and the faults."""
    models = list(map(seeded_model, range(count)))
    (folder / "models.json").write_text(json.dumps(models))
    run_tool("write", tool, folder)
    paths, warned, faults = sorted(folder.glob("[0-9]*")), 0, []
    for path in paths:
        plain = models[int(path.name.partition(".")[0].partition("-")[0])]
        wanted = optimum(to_model(as_stated(plain, tool, ".mps" in path.suffixes)))
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                found = optimum(kc.read(path))
        except kc.InputError as error:
            faults.append(str(error))
            continue
        warned += bool(caught)
        if not agree(found, wanted):
            faults.append(f"{path}: the optimum is {found}, not {wanted}")
    return len(paths), warned, faults


def check_reader(tool: str, count: int, folder: Path) -> tuple[int, int, list[str]]:
    """The number of files, the number whose warnings name this solver, and the faults."""
    wanted, warned = {}, set()
    for seed in range(count):
        model = hard_model(seed)
        best, sign = optimum(model), -1 if model.sense == "max" else 1
        for name, portable in ((f"{seed}.mps", False), (f"{seed}-portable.mps", True)):
            with warnings.catch_warnings(record=True, action="always") as caught:
                kc.write(model, folder / name, portable=portable)
            wanted[name] = sign * best if portable else best
            messages = (str(item.message).removeprefix(str(folder)).lower() for item in caught)
            if not portable and any(tool in message for message in messages):
                warned.add(name)
    run_tool("read", tool, folder)
    found = json.loads((folder / f"{tool}.json").read_text())
    faults = [
        f"{folder / name}: found {found[name]}, not {best}"
        for name, best in wanted.items()
        if name not in warned and not any(agree(value, best) for value in found[name])
    ]
    return len(wanted), len(warned), faults


def missing(role: str, tool: str) -> str | None:
    """What has to be installed for a tool to serve as a "writer" or a "reader"."""
    if role == "reader" and tool in PROGRAMS:
        return None if shutil.which(PROGRAMS[tool]) else f"the program {PROGRAMS[tool]}"
    return None if importlib.util.find_spec(WRITERS[tool]) else f"the module {WRITERS[tool]}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tools", nargs="*", help=f"of {', '.join(WRITERS)}, cbc (default: all)")
    parser.add_argument("--models", type=int, default=100, help="for each tool")
    options = parser.parse_args()
    if unknown := set(options.tools) - {*WRITERS, *READERS}:
        parser.error(f"no such tool: {', '.join(sorted(unknown))}")
    table, all_faults = [], []
    for role, tools, check in (
        ("writer", WRITERS, check_writer),
        ("reader", READERS, check_reader),
    ):
        for tool in (tool for tool in tools if tool in (options.tools or tools)):
            if need := missing(role, tool):
                print(f"skipped the {role} {tool}: it needs {need}", file=sys.stderr)
                continue
            folder = Path(tempfile.mkdtemp(prefix="knapcut-"))
            files, warned, faults = check(tool, options.models, folder)
            table.append((tool, role, files, warned, len(faults)))
            all_faults += [f"{tool} as {role}: {fault}" for fault in faults]
            if not faults:  # otherwise the files are the evidence
                shutil.rmtree(folder)
    print_table("tool|as|files|with a warning|faults", table)
    print(*all_faults, sep="\n")
    return int(bool(all_faults))


if __name__ == "__main__":
    sys.exit(main())

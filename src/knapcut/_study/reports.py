"""A study's tables."""

import math
import statistics
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from knapcut._closure.compare import original_gap, percentage
from knapcut._closure.loop import FOUND_NONE
from knapcut._core.numbers import to_float
from knapcut._core.tables import cell, csv_table, latex_table, markdown_table
from knapcut._model.formats.output import write_whole
from knapcut._study.folder import FAILURES, Run

EXACT = "knapsack"
BEST_KNOWN = "gaps to the best known value"


def write_tables(runs: Sequence[Run], folder: Path) -> None:
    header = "model rows family status lp_bound bound optimum gap_closed cuts rounds seconds"
    header += " time_limit version notes optimum_status"
    write_whole(folder / "runs.csv", csv_table(header.split(), [_long_row(run) for run in runs]))
    titles, figures = _summary(runs)
    write_whole(
        folder / "table.csv", csv_table(titles, [list(map(_number, row)) for row in figures])
    )
    write_whole(folder / "table.md", markdown_table(*summary_cells(runs)))
    write_whole(folder / "table.tex", latex_table(*summary_cells(runs)))


def _number(value: object) -> object:
    return None if isinstance(value, float) and math.isnan(value) else value


def _long_row(run: Run) -> list[object]:
    bounds = [
        None if value is None else to_float(value)
        for value in (run.lp_bound, run.bound, run.optimum)
    ]
    counts = [
        _number(run.gap_closed),
        run.cuts,
        run.rounds,
        run.seconds,
        run.options.get("time_limit"),
    ]
    return [
        run.model,
        run.rows,
        run.family,
        run.status,
        *bounds,
        *counts,
        run.version,
        "; ".join(run.notes),
        None if run.optimum is None else "best" if run.is_best_known else "opt",
    ]


def summary_cells(runs: Sequence[Run]) -> tuple[list[str], list[list[str]]]:
    titles, figures = _summary(runs)
    for rows in dict.fromkeys(run.rows for run in runs):
        columns = zip(*(line[2:-1] for line in figures if line[1] == rows), strict=True)
        known = [
            [x for x in column if isinstance(x, float) and not math.isnan(x)] for column in columns
        ]
        means = [statistics.fmean(x) if x else None for x in known]
        remark = "includes best known values" * any(run.is_best_known for run in runs)
        figures.append(["mean", rows, *means, remark])
    return titles, [list(map(cell, line)) for line in figures]


def _summary(runs: Sequence[Run]) -> tuple[list[str], list[list[object]]]:
    """The paper's columns, with a line for each model and row set."""
    families = list(dict.fromkeys(run.family for run in runs))
    others = [family for family in families if family != EXACT]
    related = others if EXACT in families else []
    shown = others + [EXACT] * (EXACT in families)
    titles = ["Instance", "Rows", "ORIG-GAP"]
    titles += [f"{'KNAP' if family == EXACT else family.upper()}-PERF" for family in shown]
    titles += [f"{family.upper()}-REL" for family in related] + ["Remarks"]
    groups: dict[tuple[str, str], dict[str, Run]] = {}
    for run in runs:
        groups.setdefault((run.model, run.rows), {})[run.family] = run
    lines: list[list[object]] = []
    for (model, rows), group in groups.items():
        solved = [run for run in group.values() if run.status not in FAILURES]
        gaps = [original_gap(run.lp_bound or 0, run.optimum) for run in solved]
        remarks = [
            f"{name}: {run.status}"
            for name, run in group.items()
            if run.status not in ("proved", "converged")
        ]
        remarks += [note for run in solved for note in run.notes if FOUND_NONE in note]
        remarks += [BEST_KNOWN] * any(run.is_best_known for run in group.values())
        lines.append(
            [
                model,
                rows,
                next((gap for gap in gaps if not math.isnan(gap)), math.nan),
                *(group[family].gap_closed for family in shown),
                *(percentage(_gain(group[family]), _gain(group[EXACT])) for family in related),
                ", ".join(remarks),
            ]
        )
    return titles, lines


def _gain(run: Run) -> Fraction | float:
    return math.nan if run.bound is None or run.lp_bound is None else run.bound - run.lp_bound

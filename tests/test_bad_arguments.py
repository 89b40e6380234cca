"""Whatever is passed for an argument, a public call works or raises InputError."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import knapcut as kc

LONG = 10**5000
JUNK = [
    *(None, "x", "", b"1", "\0", "\ud800", "1" * 5000, -1, 1.5, True, 1j, object()),
    *(LONG, -LONG, Fraction(LONG, 3), math.nan, math.inf, Decimal("nan")),
    *([], [[]], [None, None], [LONG, LONG], [-LONG, 1], [math.inf, 0], ["a", "b"], range(2)),
    *([[1, 2], [3]], [[1, 2], [3, 4]], [np.zeros(2), 1], [{LONG: 1}], [{-1: 1}], {1: 2}, {1, 2}),
    *(np.zeros((2, 2)), np.array([1, 2]), np.array(["a", "b"]), np.array(3), np.array([np.nan, 1])),
]
MODEL, ROW = kc.Model([1, 1], [[2, 3]], 1, 4, 0, 1, True), kc.Knapsack([2, 3], 4)
CUT, POINTS = kc.Cut([1, 1], 1), kc.PointList([(0, 1), (1, 0)])
BOUNDS = {"lower": 0, "upper": 1, "integer": True}
ROWS = {"matrix": [[2, 3]], "row_lower": 1, "row_upper": 4} | BOUNDS
SEPARATOR = kc.FloatSeparator(**ROWS)
CALLS = [
    (kc.Model, {"objective": [1, 1]} | ROWS, "sense offset name variable_names row_names"),
    (MODEL.evaluate, {}, "x"),
    (kc.Knapsack, {"weights": [2, 3], "capacity": 4} | BOUNDS, ""),
    (ROW.maximize, {"profits": [1, 1]}, "time_limit method domination reduced_cost_bounds"),
    (ROW.separate, {"point": [0.5, 1]}, "time_limit"),
    (ROW.counterexample, {}, "cut"),
    (kc.Cut, {"coefficients": [1, 1], "rhs": 1}, ""),
    (CUT.format, {}, "names"),
    (kc.PointList, {}, "points"),
    (kc.PointList.from_model, {"model": MODEL, "variables": [0]}, "limit time_limit"),
    (kc.separate, {"oracle": POINTS, "point": [1, 1]}, "norm time_limit"),
    (kc.closure, {"model": MODEL}, "rows cuts rounds rank cutoff point_limit prove check_cuts"),
    (kc.compare, {"model": MODEL}, "rows optimum"),
    (kc.letchford_lodi, {"model": MODEL}, "strengthening one_at_a_time"),
    (kc.verify, {"model": MODEL, "certificate": "proof.json"}, "time_limit"),
    (kc.read, {"path": "model.mps"}, "format index"),
    (kc.write, {"model": MODEL, "path": "written.mps"}, ""),
    (kc.solve, {"model": MODEL}, "method gap start threads progress cuts lazy frequency"),
    (kc.solve_tour, {"distances": [[0, 1, 2], [1, 0, 1], [2, 1, 0]]}, "method frequency"),
    (kc.best_neighbour, {"model": MODEL, "candidate": [0, 1], "distance": 1}, "better_than"),
    (kc.strengthen, {"model": MODEL}, "result"),
    (kc.FloatSeparator, ROWS, "tolerance"),
    (SEPARATOR.separate, {"point": [0.5, 1]}, "reduced_costs time_limit"),
    (kc.cuts.mir, {"knapsack": ROW, "point": [0.5, 1]}, ""),
    (kc.cuts.two_step, {"rows": MODEL, "multipliers": [0.5]}, ""),
    (kc.cuts.gomory_mixed_integer, {"coefficients": [1, 0.5], "rhs": 0.3}, "integer t"),
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("call", "given", "others"), CALLS, ids=[c[0].__qualname__ for c in CALLS])
def test_junk_is_refused_by_name(call, given, others, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kc.write(MODEL, "model.mps")
    kc.write_certificate(kc.closure(MODEL), "proof.json")
    for name in [*given, *others.split()]:
        refusals = []
        for junk in JUNK:
            try:
                call(**given | {name: junk})
            except kc.InputError as error:
                refusals.append(str(error))
        assert any(name.rstrip("s") in text or "path" in text for text in refusals), name

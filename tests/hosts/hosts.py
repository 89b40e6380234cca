"""Seeded models with what trips a plug-in up, and one way to load and change them in each host."""

import math
from dataclasses import dataclass

import highspy
import numpy as np
import pytest

import knapcut as kc
from tests.enumeration import INF, dot


@dataclass
class Problem:
    costs: list
    rows: list
    row_lower: list
    row_upper: list
    lower: list
    upper: list
    integer: list
    maximize: bool


def awkward_problem(random, size=12):
    """Equal columns, fixed variables, a parallel row, a range and an equation, around a point."""
    upper = [random.choice((1, 1, 1, 2)) for _ in range(size)]
    columns = [[random.randint(5, 99) for _ in range(4)] for _ in range(size)]
    for column in columns:
        column.append(random.choice((0, 1, 2, -1)))
    for j in random.sample(range(size), 3):
        columns.append(columns[j])
        upper.append(upper[j])
    costs, *rows = map(list, zip(*columns, strict=True))
    point = [random.randint(0, high) for high in upper]
    lower = [0] * len(upper)
    for j in random.sample(range(len(upper)), 2):
        lower[j] = upper[j] = point[j]
    unit, factor = random.choice((1, 1, 0.1, 1 / 3)), random.choice((2, -3))
    rows[0] = [unit * value for value in rows[0]]
    rows.append([factor * value for value in rows[1]])
    maximize = random.random() < 0.5
    one_sided = (INF, 3) if maximize else (3, INF)
    gaps = [one_sided, one_sided, (60, 60), (0, 0), (400, 400)]
    activities = [dot(row, point) for row in rows]
    return Problem(
        costs,
        rows,
        [activity - below for activity, (below, _) in zip(activities, gaps, strict=True)],
        [activity + above for activity, (_, above) in zip(activities, gaps, strict=True)],
        lower,
        upper,
        [j > 0 or random.random() < 0.7 for j in range(len(upper))],
        maximize,
    )


def loosen(random, problem, host):
    """One change to a solved host, after which the cuts of the old model are wrong."""
    j, change = random.randrange(len(problem.costs)), random.choice(("side", "bound", "type"))
    if change == "side":
        for i in (0, 1):
            problem.row_lower[i] -= 25
            problem.row_upper[i] += 25
            host.set_sides(i, problem.row_lower[i], problem.row_upper[i])
    elif change == "bound":
        host.set_bounds(j, -1, 4)
    else:
        host.make_continuous(j)


def as_mps(problem, folder):
    """python-mip has no other way to a ranged row. CBC ignores a sense in the file."""
    highs = Highs(problem).model
    highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
    highs.writeModel(path := str(folder / "problem.mps"))
    return path


class Cbc:
    def __init__(self, problem, folder):
        self.mip = pytest.importorskip("mip")
        self.model = self.mip.Model(solver_name="CBC")
        self.model.verbose = 0
        self.model.read(as_mps(problem, folder))
        self.model.sense = self.mip.MAXIMIZE if problem.maximize else self.mip.MINIMIZE
        self.model.max_mip_gap = 0

    def attach(self):
        return pytest.importorskip("knapcut.mip").attach(self.model)

    def solve(self):
        assert self.model.optimize().name == "OPTIMAL"
        return self.model.objective_value

    def set_sides(self, i, lower, upper):
        self.model.constrs[i].rhs = upper if math.isfinite(upper) else lower

    def set_bounds(self, j, lower, upper):
        self.model.vars[j].lb, self.model.vars[j].ub = lower, upper

    def make_continuous(self, j):
        self.model.vars[j].var_type = self.mip.CONTINUOUS


class Scip:
    def __init__(self, problem, folder):
        self.model = pytest.importorskip("pyscipopt").Model()
        self.model.hideOutput()
        self.model.readProblem(as_mps(problem, folder))
        if problem.maximize:
            self.model.setMaximize()
        self.variables = sorted(self.model.getVars(), key=lambda variable: int(variable.name[1:]))
        # Its own cuts take most of the time on models so small.
        self.model.setParam("separating/maxroundsroot", 5)

    def attach(self):
        return pytest.importorskip("knapcut.scip").attach(self.model, effort=3)

    def solve(self):
        self.model.optimize()
        assert self.model.getStatus() == "optimal"
        value = self.model.getObjVal()
        self.model.freeTransform()
        return value

    def set_sides(self, i, lower, upper):
        row = self.model.getConss()[i]
        self.model.chgLhs(row, lower if math.isfinite(lower) else None)
        self.model.chgRhs(row, upper if math.isfinite(upper) else None)

    def set_bounds(self, j, lower, upper):
        self.model.chgVarType(self.variables[j], "I")
        self.model.chgVarLb(self.variables[j], lower)
        self.model.chgVarUb(self.variables[j], upper)

    def make_continuous(self, j):
        self.model.chgVarType(self.variables[j], "C")


class Highs:
    """Its cuts are rows, so they leave after each solve and are worked out anew for the next."""

    def __init__(self, problem, folder=None):
        self.model, self.cuts, self.is_attached = highspy.Highs(), 0, False
        self.model.silent()
        self.model.setOptionValue("mip_rel_gap", 0.0)
        for cost, low, high in zip(problem.costs, problem.lower, problem.upper, strict=True):
            self.model.addCol(cost, low, high, 0, [], [])
        for j in np.flatnonzero(problem.integer).tolist():
            self.model.changeColIntegrality(j, highspy.HighsVarType.kInteger)
        for row, low, high in zip(problem.rows, problem.row_lower, problem.row_upper, strict=True):
            self.model.addRow(low, high, len(row), np.arange(len(row)), np.array(row, float))
        if problem.maximize:
            self.model.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def attach(self):
        self.is_attached = True
        return self

    def check(self):
        """`add_cuts` raises at once."""

    def solve(self):
        height = self.model.getNumRow()
        added = kc.add_cuts(self.model) if self.is_attached else 0
        self.model.run()
        assert self.model.getModelStatus().name == "kOptimal"
        value = self.model.getObjectiveValue()
        self.model.deleteRows(added, np.arange(height, height + added))
        self.cuts += added
        return value

    def set_sides(self, i, lower, upper):
        self.model.changeRowBounds(i, lower, upper)

    def set_bounds(self, j, lower, upper):
        self.model.changeColBounds(j, lower, upper)

    def make_continuous(self, j):
        self.model.changeColIntegrality(j, highspy.HighsVarType.kContinuous)

"""Seeded models, and their counterparts in the modelling tools."""

import math
from random import Random

import pytest

import knapcut as kc
from tests.models import hard_model, random_model

UNBOUNDED = kc.Model([-1, 0], [[1, -1]], 0, 0, integer=True)
INFEASIBLE = kc.Model([1], [[2]], 1, 1, integer=True)


def seeded():
    random = Random("tools")
    yield from (random_model(random, 7, continuous=0.2, fractions=False) for _ in range(6))
    yield hard_model(random, 12, 2)


def finite(value):
    return float(value) if abs(value) < math.inf else None


def sums(model, x):
    """The objective, and each side of a row as a sign, a left and a right-hand side."""
    objective = sum(float(c) * v for c, v in zip(model.objective, x, strict=True))
    sides = [
        (
            sign,
            sum(float(a) * x[j] for j, a in zip(row.indices, row.values, strict=True)),
            finite(side),
        )
        for row in model.rows
        for sign, side in ((-1, row.lower), (1, row.upper))
        if finite(side) is not None
    ]
    return objective + float(model.offset), [
        sign * left <= sign * side for sign, left, side in sides
    ]


def pulp_variable(problem, *arguments, **keywords):
    """In PuLP 4 only a problem makes variables, which it cannot do in the early releases of 3."""
    make = getattr(problem, "add_variable", pytest.importorskip("pulp").LpVariable)
    return make(*arguments, **keywords)


def pulp_problem(model):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("seeded", pulp.LpMinimize if model.sense == "min" else pulp.LpMaximize)
    columns = zip(model.lower, model.upper, model.integer, strict=True)
    x = [
        pulp_variable(
            problem, f"x{j}", finite(low), finite(high), "Integer" if whole else "Continuous"
        )
        for j, (low, high, whole) in enumerate(columns)
    ]
    objective, rows = sums(model, x)
    problem += objective
    for row in rows:
        problem += row
    return pulp, problem


def pyomo_model(model):
    pyo = pytest.importorskip("pyomo.environ")
    pytest.importorskip("knapcut.pyomo")
    made = pyo.ConcreteModel()
    made.x = pyo.Var(
        range(len(model.objective)),
        within=lambda _, j: pyo.Integers if model.integer[j] else pyo.Reals,
        bounds=lambda _, j: (finite(model.lower[j]), finite(model.upper[j])),
    )
    objective, rows = sums(model, list(made.x.values()))
    made.cost = pyo.Objective(
        expr=objective, sense=pyo.minimize if model.sense == "min" else pyo.maximize
    )
    made.rows = pyo.ConstraintList(rule=lambda _: iter(rows))
    return pyo, made


class InPulp:
    """A model in PuLP, behind the same methods as `InPyomo`."""

    def __init__(self, model):
        self.adapter, self.host = pytest.importorskip("knapcut.pulp"), pulp_problem(model)[1]
        self.x = sorted(self.host.variables(), key=lambda variable: int(variable.name[1:]))
        self.objective = self.host.objective

    def solve(self, **options):
        self.host.solve(solver := self.adapter.Solver(msg=False, **options))
        return solver.answer

    def to_model(self, **options):
        return self.adapter.to_model(self.host, **options)

    def add_cuts(self, **options):
        self.adapter.add_cuts(self.host, **options)

    def add(self, row):
        self.host.addConstraint(row)

    def fix(self, j, value=None):
        if value is None:
            self.x[j].fixValue()
        else:
            self.x[j].lowBound = self.x[j].upBound = value


class InPyomo:
    def __init__(self, model):
        self.adapter, self.host = pytest.importorskip("knapcut.pyomo"), pyomo_model(model)[1]
        self.x, self.objective = list(self.host.x.values()), self.host.cost.expr

    def solve(self, **options):
        (solver := self.adapter.Solver(**options)).solve(self.host)
        return solver.answer

    def to_model(self, **options):
        return self.adapter.to_model(self.host, **options)

    def add_cuts(self, **options):
        self.adapter.Strengthen().apply_to(self.host, **options)

    def add(self, row):
        self.host.rows.add(row)

    def fix(self, j, value=None):
        self.x[j].fix(self.x[j].value if value is None else value)


TOOLS = InPulp, InPyomo

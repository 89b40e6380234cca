"""How PuLP's and Pyomo's doubles are read, and which cuts go back."""

import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import knapcut as kc
from knapcut._hosts.float_cuts import FloatCut
from knapcut._hosts.read_back import safe_to_read
from tests.enumeration import dot
from tests.hosts.tools import TOOLS, InPyomo, pulp_variable
from tests.models import random_model, solutions

pulp, pyo = pytest.importorskip("pulp"), pytest.importorskip("pyomo.environ")
for_pulp, for_pyomo = pytest.importorskip("knapcut.pulp"), pytest.importorskip("knapcut.pyomo")

COMPUTED_BOUND = kc.Model([1], [], upper=0.29 * 100, integer=True, sense="max")
every_tool = pytest.mark.parametrize("tool", TOOLS)


def test_lot_sizing_in_pulp(capsys):
    demands, problem, stock, cost = [10.1, 20.2], pulp.LpProblem(), 0, 0
    for t, demand in enumerate(demands):
        made, kept = (pulp_variable(problem, f"{name}{t}", 0) for name in ("made", "kept"))
        setup = pulp_variable(problem, f"setup{t}", cat="Binary")
        problem += stock + made == demand + kept
        problem += made <= sum(demands[t:]) * setup
        stock, cost = kept, cost + 300 * setup + kept
    problem += cost
    problem.solve(solver := for_pulp.Solver())
    assert (solver.answer.objective, problem.objective.value()) == (Fraction("320.2"), 320.2)
    assert "moved 1 number by 3e-15" in capsys.readouterr().out
    problem.solve(solver := for_pulp.Solver(floats="exact"))
    assert solver.answer.objective == 600
    assert "misses by only" in capsys.readouterr().out


def test_piecewise_in_pyomo(capsys):
    made = pyo.ConcreteModel()
    made.x, made.y = pyo.Var(within=pyo.Integers, bounds=(0, 12)), pyo.Var(bounds=(1, None))
    shape = {"pw_pts": [0, 6, 12], "f_rule": [0, 2, 3], "pw_repn": "MC", "pw_constr_type": "EQ"}
    made.curve, made.cost = pyo.Piecewise(made.y, made.x, **shape), pyo.Objective(expr=made.x)
    results = pyo.SolverFactory("knapcut").solve(made, tee=True)
    assert made.x.value == 3
    for text in (results.solver.termination_message, capsys.readouterr().out):
        assert "moved 2 numbers by up to 3.3e-17" in text
    pyo.SolverFactory("knapcut", floats="exact").solve(made)
    assert made.x.value == 4


@every_tool
def test_the_options_say_how_a_bound_is_read(tool):
    made = tool(COMPUTED_BOUND)
    meant, exact = made.solve(), made.solve(floats="exact")
    assert (meant.objective, exact.objective) == (29, 28)
    assert meant.notes == kc.solve(kc.Model([1], upper=0.29 * 100, floats="intended")).notes != ()
    assert "intended" not in "".join(exact.notes)
    wider = made.solve(floats="exact", widen=1e-9)
    assert (wider.objective, wider.notes) == (29, ("the rows were widened by 1e-09",))
    assert (made.to_model().upper, made.to_model(floats="exact").upper) == (
        (29,),
        COMPUTED_BOUND.upper,
    )


@every_tool
def test_a_bad_option_is_named(tool):
    made = tool(COMPUTED_BOUND)
    for call in (made.solve, made.to_model, made.add_cuts):
        with pytest.raises(kc.InputError, match="floats: expected 'exact' or 'intended'"):
            call(floats="rounded")
    for tolerance in (-1, True, "much", math.inf):
        with pytest.raises(kc.InputError, match=r"^widen: "):
            made.solve(widen=tolerance)


def test_pyomos_newer_interface_takes_the_options():
    factory = pytest.importorskip("pyomo.contrib.solver.common.factory").SolverFactory
    made, solve = InPyomo(COMPUTED_BOUND).host, factory("knapcut").solve
    assert "moved 1 number" in solve(made).solver_log
    options = {}, {"floats": "exact"}, {"floats": "exact", "widen": 1e-9}
    assert [solve(made, **each).incumbent_objective for each in options] == [29, 28, 29]


def test_pyomos_leaves_are_read_before_they_are_added():
    made = pyo.ConcreteModel()
    made.x, made.held = pyo.Var(), pyo.Var()
    made.held.fix(0.1 + 0.2)
    made.p = pyo.Param(initialize=1000 / 3, mutable=True)
    side = made.held + pyo.sqrt(made.p * 3 / 9000) + Fraction(0.1)
    made.row = pyo.Constraint(expr=(made.p - 333) * made.x <= side)
    [row] = for_pyomo.to_model(made).rows
    assert row.values == (Fraction(1, 3),)
    assert row.upper == Fraction(3, 10) + Fraction(1, 3) + Fraction(0.1)


@pytest.mark.parametrize("is_wild_first", [True, False])
def test_a_wild_row_of_pyomo_is_read_exactly(is_wild_first):
    made = pyo.ConcreteModel()
    made.x, made.rows = pyo.Var(range(3, 300)), pyo.ConstraintList()
    made.head = pyo.Expression(expr=sum(1 / k * made.x[k] for k in range(3, 150)))
    wild = made.head + sum(1 / k * made.x[k] for k in range(150, 300))
    for body in (wild, made.head) if is_wild_first else (made.head, wild):
        made.rows.add(body <= 1)
    meant, exact = (for_pyomo.to_model(made, floats=each) for each in ("intended", "exact"))
    k = 0 if is_wild_first else 1
    assert meant.rows[k] == exact.rows[k]
    tame = meant.rows[1 - k].values
    assert tame == tuple(Fraction(1, k) for k in range(3, 150))
    count = sum(a != b for a, b in zip(tame, exact.rows[1 - k].values, strict=True))
    assert f"moved {count} numbers" in meant._notes[0]


def with_rounding_errors(random, model):
    """Each row is divided by a number, and its entries are off by up to two last places."""

    def rounded(number, divisor):
        double = float(number / divisor)
        if math.isinf(double) or not double:
            return double
        return double + random.randint(-2, 2) * math.ulp(double)

    matrix, lower, upper = [], [], []
    for row in model.rows:
        divisor = random.choice((3, 7, 10))
        values = (rounded(value, divisor) for value in row.values)
        matrix.append(dict(zip(row.indices, values, strict=True)))
        lower.append(rounded(row.lower, divisor))
        upper.append(rounded(row.upper, divisor))
    columns = model.lower, model.upper, model.integer
    return kc.Model(model.objective, matrix, lower, upper, *columns, sense=model.sense)


def long_model(random):
    """Its cuts have coefficients with more digits than a double's shortest decimal has."""
    weights = [random.randint(10**8, 10**9) for _ in range(5)]
    rows = [[*weights, -random.randint(10**8, 10**9)]]
    costs = [*(weight + random.randint(0, 10**8) for weight in weights), -(10**10)]
    integer = [True] * 5 + [False]
    return kc.Model(costs, rows, row_upper=sum(weights) // 2, upper=1, integer=integer, sense="max")


@every_tool
@pytest.mark.parametrize("floats", ["intended", "exact"])
@pytest.mark.parametrize("cuts", ["knapsack", "all"])
def test_cuts_keep_every_solution_in_each_reading(tool, floats, cuts):
    random, added = Random("read back"), 0
    for trial in range(24):
        model = long_model(random) if trial % 3 == 0 else random_model(random, 5, 2, (1, 2))
        if not all(row.indices for row in model.rows):
            continue
        made = tool(with_rounding_errors(random, model) if trial % 3 == 1 else model)
        readings = {"exact", floats}
        before = {each: made.to_model(floats=each) for each in readings}
        made.add_cuts(cuts=cuts, floats=floats)
        for reading, weaker in before.items():
            stronger = made.to_model(floats=reading)
            assert stronger.variable_names == weaker.variable_names
            assert all(map(stronger.is_feasible, solutions(weaker)))
        added += len(stronger.rows) - len(weaker.rows)
    assert added >= 10


@pytest.mark.parametrize(
    ("values", "rhs"),
    [
        ([123456789 / 2**20, -987654321 / 2**20], 5.0),
        ([math.nextafter(0.5, 0), 1 / 3], 0.0),
        ([1.0, 1.0], math.nextafter(2, 3)),
        ([1.0, 1.0], math.nextafter(-2, 0)),
    ],
)
def test_each_reading_of_a_cut_follows_from_its_doubles(values, rhs):
    box = kc.Model([0, 0], lower=-3, upper=10**6)
    safe = safe_to_read(FloatCut(np.arange(2), np.array(values), rhs), [box])
    assert rhs < safe.rhs < rhs + 1e-6
    for floats in ("exact", "intended"):
        [row] = kc.Model([0, 0], [values], row_upper=safe.rhs, floats=floats).rows
        for corner in ((a, b) for a in (-3, 10**6) for b in (-3, 10**6)):
            slack = Fraction(rhs) - dot(map(Fraction, values), corner)
            assert row.upper - dot(row.values, corner) >= slack


def test_a_cut_that_reads_back_stays_and_one_that_cannot_is_dropped():
    free = kc.Model([0, 0], lower=-math.inf)
    assert safe_to_read(FloatCut(np.arange(2), np.array([3, 0.25]), 2.5), [free]).rhs == 2.5
    assert safe_to_read(FloatCut(np.arange(2), np.array([3, 1 / 3]), 2.5), [free]) is None

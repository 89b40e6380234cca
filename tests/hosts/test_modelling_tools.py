"""SciPy, PuLP, Pyomo and gurobipy: the same optima as the tools' own solvers, by their rules."""

import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import knapcut as kc
from tests.models import hard_model, random_model

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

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


def scipy_arguments(model):
    matrix = np.zeros((len(model.rows), len(model.objective)))
    for i, row in enumerate(model.rows):
        matrix[i, list(row.indices)] = row.values
    sides = ([float(getattr(row, end)) for row in model.rows] for end in ("lower", "upper"))
    return {
        "c": model._sign * np.array(model.objective, float),
        "integrality": np.array(model.integer, int),
        "bounds": (np.array(model.lower, float), np.array(model.upper, float)),
        "constraints": (matrix, *sides),
    }


def test_milp_agrees_with_scipy():
    from scipy.optimize import milp

    for model in (*seeded(), INFEASIBLE):
        ours, theirs = (
            f(**scipy_arguments(model), options={"mip_rel_gap": 0}) for f in (kc.milp, milp)
        )
        assert theirs.keys() <= ours.keys()
        assert (ours.status, ours.success) == (theirs.status, theirs.success)
        assert ours.fun == pytest.approx(theirs.fun, abs=1e-5)
        assert not ours.success or model.is_feasible(ours.x_exact)
    assert kc.milp(**scipy_arguments(UNBOUNDED)).status == 3


def test_milp_takes_scipys_forms_and_options(capsys):
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint

    rows = [LinearConstraint(sparse.csr_array([[3, 7]]), 8), ([1, 0], -1e30, 5)]
    result = kc.milp([1, 1], bounds=Bounds(0, [9, 1]), constraints=rows, options={"disp": True})
    assert (result.fun_exact, result.mip_gap) == (Fraction(4, 3), 0)
    assert "optimal, by branch-and-cut" in capsys.readouterr().out
    hard = scipy_arguments(hard_model(Random(1), 50, 10))
    assert kc.milp(**hard, options={"time_limit": 0}).status == 1
    assert kc.milp(**hard, options={"mip_rel_gap": 0.2}).success
    stopped = kc.milp(**hard, options={"node_limit": 1, "method": "branch-and-cut"})
    assert (stopped.status, "node limit" in stopped.message) == (1, True)
    with pytest.warns(RuntimeWarning, match="colour"):
        kc.milp([1], options={"colour": 1})
    for arguments, complaint in [
        ({"integrality": 2}, "semi-continuous"),
        ({"bounds": ([0, 0], 1)}, "bounds"),
        ({"constraints": ([[1, 1]], 0, 1)}, "1 columns"),
        ({"constraints": 5}, "constraints"),
    ]:
        with pytest.raises(ValueError, match=complaint):
            kc.milp([1], **arguments)


def pulp_problem(model):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("seeded", pulp.LpMinimize if model.sense == "min" else pulp.LpMaximize)
    x = [
        pulp.LpVariable(
            f"x{j}", finite(low), finite(high), pulp.LpInteger if whole else pulp.LpContinuous
        )
        for j, (low, high, whole) in enumerate(
            zip(model.lower, model.upper, model.integer, strict=True)
        )
    ]
    objective, rows = sums(model, x)
    problem += objective
    for row in rows:
        problem += row
    return pulp, problem


def test_pulp_solves_and_strengthens_as_cbc_does():
    added = 0
    for model in (*seeded(), INFEASIBLE):
        pulp, problem = pulp_problem(model)
        import knapcut.pulp

        def outcome(solver):
            is_solved = problem.solve(solver) == pulp.LpStatusOptimal
            return problem.status, is_solved and round(problem.objective.value(), 4)

        theirs = outcome(pulp.PULP_CBC_CMD(msg=False))
        assert outcome(knapcut.pulp.Solver(msg=False)) == theirs
        added += knapcut.pulp.add_cuts(problem) + knapcut.pulp.add_cuts(problem, "mir")
        assert outcome(pulp.PULP_CBC_CMD(msg=False)) == theirs
    assert added


def test_pulps_conventions(tmp_path):
    pulp, problem = pulp_problem(hard_model(Random(1), 50, 10))
    from knapcut.pulp import Solver

    assert problem.solve(Solver(msg=False, timeLimit=0)) == pulp.LpStatusNotSolved
    assert problem.solve(Solver(timeLimit=0, warmStart=True, logPath=tmp_path / "log")) == 1
    assert problem.sol_status == pulp.LpSolutionIntegerFeasible
    assert "the time limit was reached" in (tmp_path / "log").read_text()
    problem.solve(Solver(mip=False, msg=False))
    assert any(0 < x.varValue < 1 for x in problem.variables())
    assert pulp_problem(UNBOUNDED)[1].solve(Solver(msg=False)) == pulp.LpStatusUnbounded
    problem.sos1[0] = {problem.variables()[0]: 1}
    with pytest.raises(kc.InputError, match="special ordered sets"):
        problem.solve(Solver())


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


def test_pyomo_solves_and_strengthens_as_highs_does():
    added = 0
    for model in (*seeded(), INFEASIBLE):
        pyo, made = pyomo_model(model)

        def outcome(name, block, **options):
            results = pyo.SolverFactory(name).solve(block, load_solutions=False, options=options)
            if is_solved := pyo.check_optimal_termination(results):
                block.solutions.load_from(results)
            return results.solver.termination_condition, is_solved and round(block.cost(), 4)

        ours = outcome("knapcut", made)
        stronger = pyo.TransformationFactory("knapcut.strengthen").create_using(made)
        assert ours == outcome("appsi_highs", made, mip_rel_gap=0)
        assert ours == outcome("appsi_highs", stronger, mip_rel_gap=0)
        added += len(stronger.knapcut_cuts)
    assert added


def test_pyomos_conventions():
    pyo, made = pyomo_model(hard_model(Random(1), 50, 10))
    solver = pyo.SolverFactory("knapcut")
    results = solver.solve(made, timelimit=0, warmstart=True)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit
    assert results.problem.upper_bound > results.problem.lower_bound == made.cost() == 0
    ending = solver.solve(pyomo_model(UNBOUNDED)[1]).solver.termination_condition
    assert ending == pyo.TerminationCondition.unbounded
    with pytest.raises(kc.InputError, match="unknown 'colour'"):
        solver.solve(made, options={"colour": 1})
    made.curve = pyo.Constraint(expr=made.x[0] * made.x[1] <= 1)
    with pytest.raises(kc.InputError, match="nonlinear terms, as in curve"):
        solver.solve(made)
    made.curve.deactivate()
    made.ordered = pyo.SOSConstraint(var=made.x, sos=1)
    with pytest.raises(kc.InputError, match="SOSConstraint, as ordered"):
        solver.solve(made)


def test_pyomos_expressions_are_added_up_exactly():
    pyo, made = pyomo_model(kc.Model([1, 1, 1], [], upper=1, integer=True, sense="max"))
    from knapcut.pyomo import to_model

    x, made.tenth = made.x, pyo.Param(initialize=0.1, mutable=True)
    made.part = pyo.Expression(expr=made.tenth * (3 * x[0] + x[1] * x[2]))
    made.room = pyo.Constraint(expr=made.part - (x[0] + 1) / 3 + x[0] ** x[1] <= made.tenth + 0.2)
    x[1].fix(1)
    [row], third = to_model(made).rows, Fraction(1, 3)
    assert row.values == (Fraction(13, 10) - third, Fraction(1, 10))
    assert row.upper == Fraction(3, 10) + third
    x[1].unfix()
    with pytest.raises(kc.InputError, match="nonlinear terms, as in room"):
        to_model(made)
    x.fix(1)
    made.room.set_value(0.1 * x[0] + 0.2 * x[1] == 0.3)
    assert pyo.check_optimal_termination(pyo.SolverFactory("knapcut").solve(made))


def test_pyomos_sides_bounds_and_functions_are_exact():
    pyo, made = pyomo_model(kc.Model([1, 1], [], integer=True, sense="max"))
    from knapcut.pyomo import to_model

    x, y = made.x.values()
    made.p = pyo.Param(range(4), initialize=dict(enumerate([0.1, 1, 1e17, math.inf])), mutable=True)
    tenth, one, big, infinity = made.p.values()
    sides = {
        Fraction(2, 3): Fraction(2, 3),
        2**60 + 1: 2**60 + 1,
        Fraction(1, 100): tenth**2,
        3: pyo.floor(0.3 / tenth),
        Fraction(3, 10): abs(-3 * tenth),
    }
    made.room = pyo.Constraint(expr=x <= 1)
    chosen = pyo.Expr_if(3 * tenth <= 0.3, tenth * x, x / (one - 1))
    for exact, side in sides.items():
        made.room.set_value((-infinity, (chosen + 0.2 * x) ** one, side))
        x.bounds = -infinity, side
        model = to_model(made)
        assert model.rows[0][2:] == ((Fraction(3, 10),), -math.inf, exact)
        assert (model.lower[0], model.upper[0]) == (-math.inf, exact)
    made.unset = pyo.Param(mutable=True)
    for body, cause in [
        ((big + 1 - big) * x * y, "nonlinear terms, as in room"),
        (x + pyo.log(one - 1), "room: log.* has no value"),
        (x / (one - 1), "room: it divides by zero"),
        (made.unset * x, "room: unset has no value"),
        (infinity * x, r"room: p\[3\] is inf"),
    ]:
        made.room.set_value(body <= 1)
        with pytest.raises(kc.InputError, match=cause):
            to_model(made)


def test_pyomos_shared_and_deep_expressions_are_read():
    pyo, made = pyomo_model(kc.Model([1], [], upper=1))
    from knapcut.pyomo import to_model

    made.half, made.stage = pyo.Param(initialize=0.5, mutable=True), pyo.Expression(range(2000))
    last = made.x[0]
    for stage in made.stage.values():
        stage.expr, last = made.half * last + last * made.half, stage
    made.room = pyo.Constraint(expr=last <= 1)
    assert to_model(made).rows[0].values == (1,)


@pytest.mark.parametrize(
    ("weight", "side", "best"), [(2e20, 1e20, 0), (np.float32(0.1), np.float32(0.1), 1)]
)
def test_huge_sides_and_short_floats_keep_their_meaning(weight, side, best):
    pulp, pyo = pytest.importorskip("pulp"), pytest.importorskip("pyomo.environ")
    import knapcut.pulp
    import knapcut.pyomo

    rows = [[weight]], -np.inf, side
    assert kc.milp([-1], integrality=1, bounds=(0, 1), constraints=rows).fun_exact == -best
    problem, x = pulp.LpProblem(sense=pulp.LpMaximize), pulp.LpVariable("x", cat="Binary")
    problem += 1 * x
    problem += x * weight <= side
    assert kc.solve(knapcut.pulp.to_model(problem)).objective == best
    made = pyo.ConcreteModel()
    made.x = pyo.Var(within=pyo.Binary)
    made.cost = pyo.Objective(expr=made.x, sense=pyo.maximize)
    made.row = pyo.Constraint(expr=weight * made.x <= side)
    assert kc.solve(knapcut.pyomo.to_model(made)).objective == best


def test_pyomos_zero_terms_get_values_and_odd_parts_are_named():
    pyo = pytest.importorskip("pyomo.environ")
    import knapcut.pyomo

    made = pyo.ConcreteModel()
    made.x, made.y = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.Binary)
    made.zero, made.table = pyo.Param(mutable=True, initialize=0), pyo.Param([0, 1], initialize=1)
    made.cost = pyo.Objective(expr=made.x + made.zero * made.y, sense=pyo.maximize)
    pyo.SolverFactory("knapcut").solve(made)
    assert pyo.value(made.cost) == 1
    for part, complaint in (
        (made.table[made.y], "table has a variable"),
        (((made.zero + 3) ** 1000) ** 0.001, "has no value"),
    ):
        made.cost.expr = made.x + part
        with pytest.raises(kc.InputError, match=complaint):
            knapcut.pyomo.to_model(made)


def test_pyomo_takes_no_cut_without_terms():
    rows = [[11, -9, 4], [0, 8, 5], [7, 8, 13]]
    model = kc.Model([5, 2, 8], rows, [6, 9, -math.inf], [6, 14, 26], [0, 0, -1], [1, 1, 2], True)
    pyo, made = pyomo_model(model)
    pyo.TransformationFactory("knapcut.strengthen").apply_to(made, cuts="clique")
    ending = pyo.SolverFactory("knapcut").solve(made).solver.termination_condition
    assert ending == pyo.TerminationCondition.infeasible


def test_a_tools_own_rounding_gets_a_warning():
    _, problem = pulp_problem(kc.Model([1], [], upper=9, integer=True, sense="max"))
    from knapcut.pulp import Solver

    problem += 0.1 * problem.variables()[0] + 0.1 <= 0.3
    with pytest.warns(UserWarning, match=r"0\.19999999999999998.*if you mean 0\.2,"):
        problem.solve(Solver(msg=False, warmStart=None))


@pytest.fixture(scope="module")
def gurobi_model(gurobi_environment):
    import gurobipy

    def build(model):
        made = gurobipy.Model(env=gurobi_environment)
        x = [
            made.addVar(float(low), float(high), vtype="I" if whole else "C")
            for low, high, whole in zip(model.lower, model.upper, model.integer, strict=True)
        ]
        objective, rows = sums(model, x)
        made.setObjective(objective, model._sign)
        made.addConstrs(row for row in rows)
        return made

    return build


def test_gurobi_reaches_the_same_optimum_with_the_cuts(gurobi_model):
    import knapcut.gurobi

    added = 0
    for model in (*seeded(), hard_model(Random(2), 25, 3)):
        plain, made = gurobi_model(model), gurobi_model(model)
        callback = knapcut.gurobi.attach(made)
        plain.optimize()
        made.optimize(lambda *arguments: callback(*arguments))
        callback.check()
        assert made.Status == plain.Status
        assert not plain.SolCount or made.ObjVal == pytest.approx(plain.ObjVal, abs=1e-4)
        added += callback.cuts
    assert added
    made.addConstr(made.getVars()[0] ** 2 <= 1)
    with pytest.raises(kc.InputError, match="quadratic constraints"):
        knapcut.gurobi.attach(made)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_gurobi_stops_if_a_variable_was_added(gurobi_model):
    import knapcut.gurobi

    callback = knapcut.gurobi.attach(made := gurobi_model(hard_model(Random(2), 25, 3)))
    made.addVar()
    made.optimize(callback)
    with pytest.raises(kc.InputError, match="attach again"):
        callback.check()

"""A solution's doubles go back into PuLP's or Pyomo's model, which must stay feasible."""

import gc
import math
import weakref
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from tests.hosts.tools import TOOLS, InPulp, InPyomo, pulp_variable

pulp, for_pulp = pytest.importorskip("pulp"), pytest.importorskip("knapcut.pulp")
every_tool = pytest.mark.parametrize("tool", TOOLS)


def system(seed, size=4, offset=0):
    """Equations whose solutions have denominators that no double recalls."""
    random = Random(seed)
    rows = [[random.randint(10**6, 10**7) for _ in range(size)] for _ in range(size - 1)]
    sides = [sum(row) + random.randint(0, 10**5) for row in rows]
    costs = [random.randint(1, 99) for _ in range(size)]
    return kc.Model(costs, rows, sides, sides, upper=9, offset=offset)


def has_certificate(made, answer, folder):
    kc.write_certificate(answer, path := folder / "proof.json")
    return kc.verify(made.to_model(), path).bound == answer.objective


@pytest.mark.parametrize(("weight", "side"), [(3, 1), (7654321, 1234567), (1234567, 7654321)])
def test_sequential_solve(weight, side):
    problem = pulp.LpProblem()
    x, y = (pulp_variable(problem, name, 0, 9) for name in "xy")
    problem += weight * x >= side
    problem += y >= x
    problem.sequentialSolve([1 * x, 1 * y], solver=(solver := for_pulp.Solver(msg=False)))
    assert solver.answer.x == (Fraction(side, weight),) * 2


@pytest.mark.parametrize("offset", [0, 10**7])
@pytest.mark.parametrize("seed", range(6))
def test_sequential_solve_in_many_stages(seed, offset):
    made = InPulp(model := system(seed, 12, offset))
    stages = [made.objective, *(1 * variable for variable in made.x[:3])]
    made.host.sequentialSolve(stages, solver=(solver := for_pulp.Solver(msg=False)))
    assert made.objective.value() == pytest.approx(float(kc.solve(model).objective), rel=1e-13)
    assert solver.answer.status == "optimal"


@every_tool
@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize("seed", range(3))
def test_solve_fix_and_solve_again(tool, count, seed, tmp_path):
    made = tool(system(seed))
    first = made.solve()
    for j in sorted(range(4), key=lambda j: first.x[j] % 1 == 0)[:count]:
        made.fix(j)
    for _ in range(2):
        again = made.solve()
        assert again.objective == first.objective
        assert "to the exact values of an earlier solution" in again.notes[-1]
        assert has_certificate(made, again, tmp_path)
    assert count == 1 or made.solve(floats="exact").status == "infeasible"
    assert made.solve().objective == first.objective


@every_tool
def test_thirds_are_fixed_without_an_earlier_solve(tool):
    made = tool(kc.Model([1], [[3]], 1))
    made.fix(0, 1 / 3)
    assert made.solve().objective == Fraction(1, 3)


@every_tool
@pytest.mark.parametrize("offset", [0, 10**7])
def test_the_objective_is_held_at_its_optimum(tool, offset, tmp_path):
    moved = 0
    for seed in range(6):
        made = tool(system(seed, offset=offset))
        first = made.solve()
        made.add(made.objective <= float(first.objective))
        made.add_cuts(cuts="all")
        again = made.solve()
        assert again.objective == first.objective
        assert has_certificate(made, again, tmp_path)
        moved += "earlier solution" in "".join(again.notes)
    assert moved


@every_tool
def test_a_moved_side_stays_when_the_next_solution_leaves_it(tool, tmp_path):
    made = tool(kc.Model([1], [[7654321]], 1234567, upper=9))
    made.add(made.x[0] >= float(made.solve().objective) * (1 + 1e-15))
    made.add(made.x[0] >= 1)
    answer = made.solve()
    assert (answer.objective, len(answer.notes)) == (1, 1)
    assert has_certificate(made, answer, tmp_path)


@every_tool
def test_a_solve_without_a_solution_forgets_nothing(tool):
    made = tool(system(0))
    first = made.solve()
    for j in range(4):
        made.fix(j)
    made.fix(0, 9)
    assert made.solve().status == "infeasible"
    made.fix(0, float(first.x[0]))
    assert made.solve().objective == first.objective


@every_tool
@pytest.mark.parametrize(("large", "step"), [(10**15, 1), (10**13, 0.01), (1, 1e-12)])
def test_a_side_that_is_tightened_on_purpose_counts(tool, large, step):
    made = tool(kc.Model([2, 1], [[1, 1]], 1, upper=1, integer=True, sense="max"))
    assert made.solve().objective == 3
    made.add(large * made.x[0] + step * made.x[1] <= large)
    assert made.solve().objective == 2


@every_tool
def test_the_model_is_not_kept_alive(tool):
    made = tool(system(0))
    made.solve()
    reference = weakref.ref(made.host)
    del made
    gc.collect()
    assert reference() is None


def test_a_block_of_pyomo_knows_the_solution_of_its_model():
    pyo, made = pytest.importorskip("pyomo.environ"), InPyomo(kc.Model([1], [[7654321]], 1234567))
    made.solve()
    made.fix(0)
    made.host.part = pyo.Block()
    made.host.part.row = pyo.Constraint(expr=7654321 * made.x[0] == 1234567)
    assert pyo.check_optimal_termination(pyo.SolverFactory("knapcut").solve(made.host.part))


def test_a_variable_that_is_fixed_at_an_integer_stays_there():
    pulp = pytest.importorskip("pulp")
    from knapcut.pulp import Solver

    problem = pulp.LpProblem("p", pulp.LpMaximize)
    x = pulp_variable(problem, "x", 0, None, "Integer")
    problem += x
    problem += math.pi * x <= 3 * math.pi
    problem.solve(solver := Solver(msg=False, mip=False))
    assert 0 < solver.answer.objective - 3 < 1e-15
    x.lowBound = x.upBound = 3
    problem.solve(solver := Solver(msg=False))
    assert solver.answer.objective == 3


@pytest.mark.parametrize("seed", range(8))
def test_fixing_all_after_two_objectives(seed):
    pyo = pytest.importorskip("pyomo.environ")
    import knapcut.pyomo  # noqa: F401

    random, model, solver = Random(seed), pyo.ConcreteModel(), pyo.SolverFactory("knapcut")
    a, b, c, d, e, f = (round(random.uniform(1, 99), 2) for _ in range(6))
    model.x, model.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.first = pyo.Constraint(expr=a * model.x + b * model.y <= 500)
    model.second = pyo.Constraint(expr=c * model.x + d * model.y <= 400)
    model.goal = pyo.Objective(expr=(gain := e * model.x + model.y * f), sense=pyo.maximize)
    solver.solve(model)
    model.keep = pyo.Constraint(expr=gain >= pyo.value(gain))
    model.goal.set_value(-model.x)
    solver.solve(model)
    model.x.fix(), model.y.fix()
    solver.solve(model)
    assert solver.answer.status == "optimal"

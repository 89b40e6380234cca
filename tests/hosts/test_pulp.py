"""The PuLP adapter against PuLP's HiGHS, and by PuLP's rules, in whichever release is installed."""

import math
import os
from random import Random

import pytest

import knapcut as kc
from tests.hosts.tools import INFEASIBLE, UNBOUNDED, pulp_problem, pulp_variable, seeded
from tests.models import hard_model

pulp = pytest.importorskip("pulp")
adapter = pytest.importorskip("knapcut.pulp")
pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")

IS_PULP_4 = hasattr(pulp, "LpSolveStats")


def hard_problem():
    return pulp_problem(hard_model(Random(1), 30, 5))[1]


def status(problem, solver):
    outcome = problem.solve(solver)
    return outcome.status_str if IS_PULP_4 else pulp.LpStatus[outcome]


def test_it_solves_and_strengthens_as_highs_does():
    added = 0
    for model in (*seeded(), INFEASIBLE):
        _, problem = pulp_problem(model)

        def outcome(solver):
            ending = status(problem, solver)
            return ending, ending == "Optimal" and round(problem.objective.value(), 4)

        theirs = outcome(pulp.HiGHS(msg=False, gapRel=0))
        assert outcome(adapter.Solver(msg=False)) == theirs
        added += adapter.add_cuts(problem) + adapter.add_cuts(problem, "mir")
        assert outcome(pulp.HiGHS(msg=False, gapRel=0)) == theirs
    assert added


def test_a_variable_is_one_column_wherever_it_occurs():
    problem = pulp.LpProblem("twins", pulp.LpMaximize)
    x, y = (pulp_variable(problem, "same", 0, upper, "Integer") for upper in (4, 9))
    problem += 3 * x + y + 1
    problem += x + y <= 6
    problem += 2 * x - y <= 3
    assert len(adapter.to_model(problem).objective) == 2
    problem.solve(adapter.Solver(msg=False))
    assert (x.varValue, y.varValue, problem.objective.value()) == (3, 3, 13)


def test_its_statuses(tmp_path):
    problem, log = hard_problem(), tmp_path / "log"
    stopped = status(problem, adapter.Solver(msg=False, timeLimit=0))
    assert stopped == ("TimeLimit" if IS_PULP_4 else "Not Solved")
    outcome = problem.solve(adapter.Solver(timeLimit=0, warmStart=True, logPath=log))
    if IS_PULP_4:
        assert (outcome.status_str, outcome.has_solution) == ("TimeLimit", True)
        assert outcome.best_bound > outcome.objective == 0
    else:
        assert (outcome, problem.sol_status) == (1, pulp.LpSolutionIntegerFeasible)
    assert "the time limit was reached" in log.read_text()
    problem.solve(adapter.Solver(mip=False, msg=False))
    assert any(0 < x.varValue < 1 for x in problem.variables())
    assert status(pulp_problem(UNBOUNDED)[1], adapter.Solver(msg=False)) == "Unbounded"


def test_special_ordered_sets_are_refused():
    members = {(problem := hard_problem()).variables()[0]: 1}
    if IS_PULP_4:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "ordered", members)
    else:
        problem.sos1[0] = members
    with pytest.raises(kc.InputError, match="special ordered sets"):
        problem.solve(adapter.Solver())


@pytest.mark.parametrize("option", [{"gapAbs": 10**6}, {"gapRel": 0.2}])
def test_it_stops_at_a_gap(option):
    solver = pulp.getSolver("knapcut", msg=False, **option)
    assert status(hard_problem(), solver) == ("GapLimit" if IS_PULP_4 else "Optimal")
    answer = solver.answer
    assert 0 < answer.bound - answer.objective <= option.get("gapAbs", 0.2 * answer.objective)


@pytest.mark.parametrize("limit", [0, 2.5])
def test_pulp_knows_it_by_name_and_keeps_its_options(limit, tmp_path):
    assert pulp.listSolvers().count("knapcut") == 1
    options = {"gapRel": 0.1, "gapAbs": 2, "threads": 2, "warmStart": True, "method": "recursive"}
    solver = adapter.Solver(False, False, limit, logPath=os.devnull, **options)
    solver.toJson(path := tmp_path / "solver.json")
    twins = pulp.getSolverFromDict(solver.toDict()), pulp.getSolverFromJson(path), solver.copy()
    for twin in twins:
        assert (type(twin), vars(twin)) == (adapter.Solver, vars(solver))
        twin.optionsDict["gapAbs"] = 3
    assert solver.optionsDict["gapAbs"] == 2


def test_an_option_that_it_lacks_gets_a_warning():
    solver = adapter.Solver(msg=False)
    solver.optionsDict["maxNodes"], solver.options = 5, ["presolve off"]
    with pytest.warns(RuntimeWarning, match="maxNodes.*presolve off"):
        pulp.LpProblem().solve(solver)


def test_nothing_of_an_earlier_solve_is_left():
    problem = pulp.LpProblem()
    x = pulp_variable(problem, "x", 0, 5)
    problem += 2 * x
    row = problem.addConstraint(row := x >= 1) or row  # PuLP 4 returns the one that it keeps
    row.pi, row.slack, x.dj = 2, 7, 1
    problem.solve(solver := adapter.Solver(msg=False))
    assert (x.varValue, row.slack) == (1, 0)
    x.upBound = 0
    problem.resolve(solver)
    assert solver.answer.status == "infeasible"
    assert all(
        value is None or math.isnan(value) for value in (x.varValue, x.dj, row.pi, row.slack)
    )


@pytest.mark.parametrize("objective", [None, 5])
def test_a_constant_objective_has_a_certificate(objective, tmp_path):
    problem = pulp.LpProblem()
    problem += 2 * pulp_variable(problem, "x", 0, 5, "Integer") >= 3
    if objective:
        problem += objective
    for _ in range(2):
        problem.solve(solver := adapter.Solver(msg=False))
        kc.write_certificate(solver.answer, tmp_path / "proof.json")
        assert kc.verify(adapter.to_model(problem), tmp_path / "proof.json").bound == (
            objective or 0
        )

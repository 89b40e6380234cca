"""The solvers for Pyomo's legacy and newer interfaces, and for its command, by Pyomo's rules."""

import io
import json
import os
import pickle
import subprocess
import sys
import tomllib
from pathlib import Path
from random import Random

import pytest

import knapcut as kc
from tests.hosts.tools import INFEASIBLE, UNBOUNDED, pyomo_model, seeded
from tests.models import hard_model

pyo = pytest.importorskip("pyomo.environ")
pytest.importorskip("knapcut.pyomo")

SMALL = kc.Model([4, 5, 6], [[5, 6, 7]], row_upper=12, upper=1, integer=True, sense="max")


def hard_problem():
    return pyomo_model(hard_model(Random(1), 30, 5))[1]


def with_old_duals(model):
    """As another solver would leave it, with import suffixes in two blocks, and one for export."""
    _, made = pyomo_model(model)
    made.part = pyo.Block()
    made.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    made.part.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    made.priority = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    made.dual[made.rows[1]] = made.part.rc[made.x[0]] = made.priority[made.x[0]] = 3
    return made


def suffix_sizes(made):
    return len(made.dual), len(made.part.rc), len(made.priority)


def test_its_termination_conditions():
    made, solver = hard_problem(), pyo.SolverFactory("knapcut")
    results = solver.solve(made, timelimit=0, warmstart=True)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit
    assert results.problem.upper_bound > results.problem.lower_bound == made.cost() == 0
    ending = solver.solve(pyomo_model(UNBOUNDED)[1]).solver.termination_condition
    assert ending == pyo.TerminationCondition.unbounded


def by_set_options(options):
    solver = pyo.SolverFactory("knapcut")
    solver.set_options(options)
    return solver


def as_text(options):
    return " ".join(f"{name}={value}" for name, value in options.items())


WAYS = {
    "factory keywords": lambda given: (pyo.SolverFactory("knapcut", **given), {}),
    "factory options": lambda given: (pyo.SolverFactory("knapcut", options=given), {}),
    "both": lambda given: (pyo.SolverFactory("knapcut", options={"threads": 1}, **given), {}),
    "set_options": lambda given: (by_set_options(given), {}),
    "set_options text": lambda given: (by_set_options(as_text(given)), {}),
    "pickled": lambda given: (pickle.loads(pickle.dumps(by_set_options(given))), {}),
    "solve options": lambda given: (pyo.SolverFactory("knapcut"), {"options": given}),
    "solve text": lambda given: (pyo.SolverFactory("knapcut"), {"options_string": as_text(given)}),
}


@pytest.mark.parametrize("way", WAYS)
def test_no_option_is_dropped(way):
    def answer(**options):
        solver, keywords = WAYS[way](options)
        solver.solve(made, **keywords)
        return solver.answer

    made = hard_problem()
    for name in ("time_limit", "timelimit"):
        assert "the time limit was reached" in answer(**{name: 0}).notes
    for name, value in {
        "gap": 0.2,
        "rel_gap": 0.2,
        "absolute_gap": 10**6,
        "abs_gap": 10**6,
    }.items():
        assert "the gap was reached" in answer(**{name: value}).notes
    assert answer(method="recursive", time_limit=0).method == "recursive"
    with pytest.raises(kc.InputError, match="unknown 'colour'"):
        answer(colour=1)


def test_the_options_of_a_solve_override_and_do_not_last():
    made, solver = pyomo_model(SMALL)[1], pyo.SolverFactory("knapcut", timelimit=0)
    assert pyo.check_optimal_termination(solver.solve(made, options={"time_limit": None}))
    assert not pyo.check_optimal_termination(solver.solve(made))


@pytest.mark.parametrize("model", [SMALL, INFEASIBLE])
def test_another_solvers_duals_are_cleared_when_ours_is_loaded(model):
    made, solver = with_old_duals(model), pyo.SolverFactory("knapcut")
    solver.solve(made, load_solutions=False)
    assert suffix_sizes(made) == (1, 1, 1)
    solver.solve(made)
    assert suffix_sizes(made) == (0, 0, 1)


def test_the_model_records_the_last_solution():
    made, solver = pyomo_model(SMALL)[1], pyo.SolverFactory("knapcut")
    results = solver.solve(made, load_solutions=False)
    made.solutions.load_from(results, default_variable_value=solver.default_variable_value())
    assert made.cost() == 10
    made.x[0].fix(0)
    made.solutions.store_to(results := solver.solve(made))
    assert len(made.solutions) == 1
    assert results.solution(0).objective["cost"]["Value"] == 6
    made.x[2].value = 0
    made.solutions.select()
    assert made.clone().cost() == 6
    made.x.fix(1)
    solver.solve(made)
    assert len(made.solutions) == 0


def test_a_block_is_solved_over_variables_from_elsewhere():
    _, made = pyomo_model(SMALL)
    other = pyo.Block(concrete=True)
    other.x = pyo.Constraint([0], rule=lambda *_: made.x[0] >= 0.5)  # it has the variable's name
    results = pyo.SolverFactory("knapcut").solve(other, load_solutions=False)
    assert results.solution(0).variable["x[0]"]["Value"] == 1
    pyo.SolverFactory("knapcut").solve(other)
    assert made.x[0].value == 1


@pytest.fixture
def newer():
    """The package of the newer interface."""
    pytest.importorskip("pyomo.contrib.solver.common.factory")
    return sys.modules["pyomo.contrib.solver.common"]


def test_the_newer_interface_agrees_with_its_highs(newer):
    for model in (*seeded(), INFEASIBLE):
        made = pyomo_model(model)[1]
        ours, theirs = (
            newer.factory.SolverFactory(name, rel_gap=0).solve(
                made, load_solutions=False, raise_exception_on_nonoptimal_result=False
            )
            for name in ("knapcut", "highs")
        )
        assert ours.termination_condition == theirs.termination_condition
        assert ours.solution_status == theirs.solution_status
        if ours.incumbent_objective is not None:
            ours.solution_loader.load_vars()
            assert made.cost() == pytest.approx(theirs.incumbent_objective, abs=1e-5)
            assert ours.objective_bound == ours.incumbent_objective == pytest.approx(made.cost())


def test_the_newer_interface_follows_its_config(newer):
    made, log = hard_problem(), io.StringIO()
    solver = newer.factory.SolverFactory("knapcut", time_limit=0, threads=0)
    with pytest.raises(newer.util.NoOptimalSolutionError):
        solver.solve(made)
    solver.config.raise_exception_on_nonoptimal_result = False
    with pytest.raises(newer.util.NoFeasibleSolutionError):
        solver.solve(made)
    results = solver.solve(made, warmstart_discrete_vars=True, tee=log, method="branch-and-cut")
    assert results.termination_condition.name == "maxTimeLimit"
    assert (results.solution_status.name, made.cost()) == ("feasible", 0)
    assert "by branch-and-cut; the time limit" in results.solver_log == log.getvalue()
    for gap in ({"rel_gap": 0.2}, {"abs_gap": 10**6}, {"solver_options": {"gap": 0.2}}):
        pyo.assert_optimal_termination(results := solver.solve(made, time_limit=None, **gap))
        assert results.objective_bound > results.incumbent_objective == solver.answer.objective
    with pytest.raises(kc.InputError, match="unknown 'colour'"):
        solver.solve(made, solver_options={"colour": 1})


def test_the_newer_interface_clears_old_duals_and_has_none(newer):
    made = with_old_duals(SMALL)
    results = newer.factory.SolverFactory("knapcut").solve(made)
    assert (made.cost(), suffix_sizes(made)) == (10, (0, 0, 1))
    with pytest.raises(newer.util.NoDualsError):
        results.solution_loader.get_duals()


MODEL_FILE = """
import pyomo.environ as pyo
model = pyo.ConcreteModel()
model.x = pyo.Var(range(3), within=pyo.Binary)
model.gain = pyo.Objective(expr=pyo.sum_product([4, 5, 6], model.x), sense=pyo.maximize)
model.room = pyo.Constraint(expr=pyo.sum_product([5, 6, 7], model.x) <= 12)
"""


@pytest.fixture
def python(tmp_path):
    """Runs Python in a folder with a model, and with the entry points that pyproject.toml has."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    target = project["entry-points"]["pyomo.command"]["knapcut"]
    (record := tmp_path / "knapcut-0.dist-info").mkdir()
    (record / "METADATA").write_text("Name: knapcut\nVersion: 0\n")
    (record / "entry_points.txt").write_text(f"[pyomo.command]\nknapcut = {target}\n")
    (tmp_path / "pick.py").write_text(MODEL_FILE)
    paths = os.pathsep.join([str(tmp_path), str(Path(kc.__file__).parents[1])])
    inherited = os.environ.get("PYTHONPATH", "")
    environment = os.environ | {"PYTHONPATH": paths + os.pathsep + inherited}

    def run(*arguments):
        subprocess.run([sys.executable, *arguments], cwd=tmp_path, env=environment, check=True)

    return run


def test_pyomos_command_finds_the_solver(python, tmp_path):
    def solve(*arguments):
        command = "-m", "pyomo.scripting.pyomo_main", "solve", "--results-format=json"
        python(*command, *arguments)
        return json.loads((tmp_path / "results.json").read_text())

    results = solve("--solver=knapcut", "--solver-options=method=recursive", "pick.py")
    assert results["Solver"][0]["Termination message"] == "optimal, by recursive"
    assert results["Solution"][1]["Objective"]["gain"]["Value"] == 10
    solver = {"solver name": "knapcut", "options": {"threads": 2, "timelimit": 60.5}}
    settings = {"model": {"filename": "pick.py"}, "solvers": [solver]}
    (tmp_path / "settings.json").write_text(json.dumps(settings))
    assert solve("settings.json")["Solver"][0]["Termination message"].startswith("optimal")


def test_pyomo_does_not_import_us_and_need_not_have_its_newer_interface(python):
    lines = [
        "import sys, pick",
        "assert 'knapcut' not in sys.modules",
        "sys.modules['pyomo.contrib.solver.common.factory'] = None",
        "import knapcut.pyomo",
        "pick.pyo.assert_optimal_termination(pick.pyo.SolverFactory('knapcut').solve(pick.model))",
    ]
    python("-c", "\n".join(lines))

"""What the second release wrote keeps opening: each type that pickles, and each kind of file."""

import json
import pickle
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import knapcut as kc
from knapcut._cli.main import main
from tests.hosts.tools import pulp_variable

STORED = Path(__file__).parent / "stored"
RELEASE = STORED / "release-2"
SEARCHES = {
    "branch-and-cut": ("optimum", Fraction(93, 2)),
    "lagrangian": ("optimum", Fraction(43, 5)),
    "cardinality": ("optimum", 20),
    "gap": ("bound", 485),
    "infeasible": ("infeasible", None),
    "unbounded": ("unbounded", None),
}


def stored(name):
    return pickle.loads((RELEASE / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("path", sorted(RELEASE.glob("*.pickle")), ids=lambda path: path.stem)
def test_each_pickle_opens_and_pickles_again(path):
    value = stored(path.stem)
    assert type(pickle.loads(pickle.dumps(value))) is type(value)
    assert repr(value)


@pytest.mark.parametrize("name", SEARCHES)
def test_certificates_of_searches_verify(name):
    [path] = RELEASE.glob(f"{name}.json*")
    verdict = kc.verify(kc.read(RELEASE / f"{name}.mps"), path)
    assert (verdict.claim, verdict.bound) == SEARCHES[name]


@pytest.mark.parametrize("name", SEARCHES)
def test_answers_can_still_be_proved(name, tmp_path):
    assert kc.write_certificate(stored(f"answer-{name}"), tmp_path / "proof.json")
    verdict = kc.verify(kc.read(RELEASE / f"{name}.mps"), tmp_path / "proof.json")
    assert (verdict.claim, verdict.bound) == SEARCHES[name]


@pytest.mark.parametrize(
    ("name", "bound"),
    [
        ("aggregated", Fraction(281, 6)),
        ("split", Fraction(93, 2)),
        ("all", Fraction(93, 2)),
        ("proved", Fraction(6083, 130)),
        ("probing", Fraction(-32296147, 29360130)),
    ],
)
def test_closures_can_still_be_proved(name, bound, tmp_path):
    model = kc.read(STORED / ("probing.mps" if name == "probing" else "model.mps"))
    kc.write_certificate(stored(f"closure-{name}"), tmp_path / "proof.json")
    assert kc.verify(model, tmp_path / "proof.json").bound == bound


def test_small_values():
    assert stored("model") == kc.read(STORED / "model.mps")
    assert stored("knapsack").separate([1, 1, 0.2, 0]).cut == stored("separation").cut
    assert stored("knapsack").maximize([3, 4, 5, 8]).value == stored("maximum").value == 9
    assert stored("search-progress").gap == 0
    assert stored("progress").estimate == pytest.approx(34391 / 654)
    assert stored("answer-tour").objective == 6
    assert stored("milp").answer.objective == stored("milp").fun_exact == Fraction(4, 3)
    assert not stored("verification-undecided").decided
    assert str(stored("input-error")) == "gap: expected a share"


def test_a_float_separator_still_separates():
    [(indices, values, rhs)] = stored("float-separator").separate([1, 1, 0.2])
    assert (indices.tolist(), (values / rhs).tolist()) == ([0, 1, 2], [0.5] * 3)


def test_the_solver_of_pulp_still_solves():
    import pulp

    solver, problem = stored("pulp-solver"), pulp.LpProblem("p")
    assert (solver.timeLimit, solver.answer.objective) == (5, -2)
    problem += -pulp_variable(problem, "x", 0, 3.5, "Integer")
    problem.solve(solver)
    assert solver.answer.objective == -3


def test_the_solver_of_pyomo_still_solves():
    import pyomo.environ as pyo

    solver, model = stored("pyomo-solver"), pyo.ConcreteModel()
    model.x = pyo.Var(within=pyo.Integers, bounds=(0, 3.5))
    model.cost = pyo.Objective(expr=-model.x)
    solver.solve(model)
    assert (solver.options["time_limit"], solver.answer.objective) == (5, -3)


def test_a_study_is_not_run_again(tmp_path):
    shutil.copytree(RELEASE / "study", tmp_path / "study")
    [run] = kc.study(STORED / "model.mps", tmp_path / "study", cuts=["mir"])
    assert (run.seconds, run.bound) == (stored("run").seconds, Fraction(281, 6))


def test_a_solution_file_is_a_start(capsys):
    start = ["--start", str(RELEASE / "model.sol"), "--time-limit", "0", "--json"]
    assert main(["solve", str(STORED / "model.mps"), *start]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == 46.5

"""Our simplex method in doubles: beside HiGHS, published optima and exact arithmetic."""

import math
from random import Random

import numpy as np
import pytest

import knapcut as kc
from bench.data import read_table
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._lp import Relaxation, float_lp
from knapcut._lp.basis import BasisGuess
from knapcut._lp.float_lp import FloatLP, Handover
from knapcut._lp.float_program import Matrix
from knapcut._lp.highs import Highs
from tests import models
from tests.lp.reference import dense_simplex, random_model


def sparse(dense, lower, upper):
    rows, columns = np.nonzero(dense)
    starts = np.searchsorted(rows, np.arange(len(dense) + 1))
    return Matrix(starts, columns.copy(), dense[rows, columns] * 1.0, lower * 1.0, upper * 1.0)


def random_rows(random, count, inside, spread):
    """Small whole numbers, and sides through one point, make most vertices degenerate."""
    dense = random.integers(-2, 4, (count, len(inside))) * (
        random.random((count, len(inside))) < 0.4
    )
    dense = dense * 10.0 ** random.integers(-spread, spread + 1, (count, 1))
    below, above = random.choice([0, 0, 1, np.inf], (2, count)) * np.abs(dense).max(1, initial=1e-9)
    return sparse(dense, dense @ inside - below, dense @ inside + above)


def agrees_with_highs(lp):
    """Returns the verdict, which ours has reached alone."""
    program, verdict = lp.program(), lp.solve_within(Budget())
    highs = Highs(program)
    assert verdict == highs.solve(None, Deadline())
    if verdict == "optimal":
        assert lp.solution.value == pytest.approx(highs.solution().value, abs=1e-6)
        assert program.matrix.misses(lp.solution.point).max(initial=0) < 1e-7
    else:
        assert refutes(program, lp.solution.ray)
    return verdict


def refutes(program, ray):
    def least(factors, lower, upper):
        ends = np.where(factors > 0, lower, np.where(factors < 0, upper, 0))
        return factors @ ends

    matrix = program.matrix
    sums = np.bincount(matrix.columns, matrix.values * ray[matrix.rows], len(program.costs))
    ray = np.where(np.isfinite(np.where(ray > 0, matrix.lower, matrix.upper)), ray, 0)
    return least(ray, matrix.lower, matrix.upper) + least(-sums, program.lower, program.upper) > 0


@pytest.mark.parametrize("spread", [0, 2])
def test_any_sequence_of_changes_beside_highs(spread, pytestconfig):
    random, verdicts, pivots = np.random.default_rng(spread), [], 0
    for _ in range(25 * pytestconfig.getoption("fuzz")):
        inside = random.integers(0, 4, random.integers(2, 40))
        ends = np.zeros(len(inside)), np.full(len(inside), 3.0)
        lp = FloatLP(*ends, random_rows(random, random.integers(1, 30), inside, spread))
        for change in random.integers(0, 6, 12):
            width, height = lp.simplex.width, lp.simplex.height
            if change == 0:
                lp.add_rows(random_rows(random, 3, inside, spread))
            elif change == 1:
                lp.remove_rows(np.flatnonzero(random.random(height) < 0.3))
            elif change == 2:
                bounds = np.sort(random.integers(0, 4, (2, 2)), axis=0) * 1.0
                lp.set_bounds(random.choice(width, 2, replace=False), *bounds)
            elif change == 3:
                lp.set_basis(BasisGuess(*(random.random((2, width + height)) < 0.5)))
            else:
                lp.set_costs(random.integers(-2, 3, width) * 1.0)
            verdicts.append(agrees_with_highs(lp))
            pivots += lp.pivots
    assert pivots > 1000
    assert min(verdicts.count("optimal"), verdicts.count("infeasible")) > 20


def test_badly_scaled_lps_get_their_exact_verdicts_after_a_warm_start():
    random, solved = Random("warm"), 0
    for _ in range(150):
        model, cuts = random_model(random, spread=12, noise=3)
        lp = Relaxation(model)
        lp.solve(Deadline())
        lp.add_cuts(cuts)
        status, value = dense_simplex(lp)
        assert lp.solve(Deadline()) == status
        if status == "optimal":
            assert lp.decide(Budget()).bound.value == value
            solved += 1
    assert solved > 30


def test_the_cycling_example_of_beale_ends():
    rows = np.array([[1 / 4, -60, -1 / 25, 9], [1 / 2, -90, -1 / 50, 3], [0, 0, 1, 0]])
    matrix = sparse(rows, np.full(3, -np.inf), np.array([0, 0, 1]))
    lp = FloatLP(np.zeros(4), np.full(4, np.inf), matrix)
    lp.set_costs(np.array([-3 / 4, 150, -1 / 50, 6]))
    assert lp.solve_within(Budget(), 100) == "optimal"
    assert lp.solution.value == pytest.approx(-1 / 20)


def test_an_unbounded_lp_is_left_to_highs():
    matrix = sparse(np.array([[1, -1]]), np.array([-np.inf]), np.array([1]))
    lp = FloatLP(np.zeros(2), np.full(2, np.inf), matrix, is_cold=False)
    lp.set_costs(np.array([-1.0, 0]))
    assert lp.solve_within(Budget()) == "limit"
    assert lp.solve(Deadline()) == "unbounded"


def large_lp():
    random = np.random.default_rng(0)
    lp = FloatLP(np.zeros(200), np.full(200, 3.0), random_rows(random, 100, np.ones(200), 0))
    lp.set_costs(random.normal(size=200))
    return lp


def test_limits_stop_it_and_it_goes_on_from_there():
    lp = large_lp()
    assert lp.solve_within(Budget(), 5) == "limit"
    assert lp.pivots == 5
    assert lp.solve_within(Budget(work=100_000)) == lp.solve_within(Budget(Deadline(0))) == "limit"
    assert agrees_with_highs(lp) == "optimal"


def test_a_copy_brings_back_the_optimum_without_a_pivot():
    lp = large_lp()
    lp.solve_within(Budget())
    saved, value = lp.copy(), lp.solution.value
    lp.set_bounds(np.arange(50), np.ones(50), np.ones(50))
    assert agrees_with_highs(lp) == "optimal"
    assert lp.solution.value > value + 1
    lp.return_to(saved)
    assert (lp.solve(Deadline()), lp.pivots) == ("optimal", 0)
    assert lp.solution.value == pytest.approx(value)


def test_rows_of_the_inverse_give_unit_vectors():
    lp = large_lp()
    lp.solve(Deadline())
    matrix, factored = lp.program().matrix, lp.factored(Deadline())
    dense = np.hstack([np.zeros((100, 200)), np.eye(100)])
    dense[matrix.rows, matrix.columns] = matrix.values
    basis = dense[:, factored.basic_variables()]
    inverse = np.array([factored.row_of_inverse(place) for place in range(100)])
    assert inverse @ basis == pytest.approx(np.eye(100), abs=1e-9)
    assert factored.solve_with_basis(basis[:, 7].copy()) == pytest.approx(np.eye(100)[7], abs=1e-9)


@pytest.mark.parametrize("fallback", ["never", "always", "on many rows"])
def test_results_do_not_depend_on_who_solves_again(fallback, monkeypatch):
    settings = {
        "never": Handover(pivots=(10**9, 0)),
        "always": Handover(pivots=(0, 0)),
        "on many rows": Handover(many_rows=0, pivots_on_many_rows=1),
    }
    warm_starts, solve = [], Highs.solve

    def noted(highs, start, deadline):
        warm_starts.append(start is not None)
        return solve(highs, start, deadline)

    monkeypatch.setattr(float_lp, "HANDOVER", settings[fallback])
    monkeypatch.setattr(Highs, "solve", noted)
    random, nodes = Random("fallback"), 0
    for _ in range(15):
        model = models.random_binary_model(random)
        if points := list(models.solutions(model)):
            models.check_result(model, kc.closure(model), points)
    for seed in range(3):
        model = models.hard_model(Random(seed), 14, 4)
        answer = kc.solve(model, "branch-and-cut")
        assert answer.objective == kc.solve(model, "search-and-cut").objective
        nodes += answer.nodes
    assert nodes > 3
    assert any(warm_starts) == (fallback != "never")


def test_netlib_from_the_basis_of_slacks(data):
    for name, row in read_table(data / "netlib" / "optima.csv").items():
        model = kc.read(data / "netlib" / f"{name}.mps.gz")
        copy = Relaxation(model)._copy
        assert copy.lp.solve_within(Budget()) == "optimal", name
        assert math.isclose(copy.value, float(row["optimum"]), rel_tol=1e-8), name

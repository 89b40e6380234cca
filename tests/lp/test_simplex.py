import math
from collections import Counter
from random import Random

import numpy as np
import pytest

from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._lp import Relaxation, simplex
from knapcut._lp.basis import BasisGuess
from knapcut._model import Model
from tests.lp.reference import (
    check_bound,
    constraints,
    dense_simplex,
    dot,
    exact,
    random_model,
    solve_exactly,
)


def check_solution(lp, solution, status, value):
    assert solution.status == status
    if status == "infeasible":
        check_bound(lp, solution.bound, farkas=True)
        return
    assert all(low <= dot(terms, solution.point) <= high for terms, low, high in constraints(lp))
    costs = dict(enumerate(map(exact, lp.model.objective)))
    if status == "optimal":
        check_bound(lp, solution.bound)
        assert solution.bound.value == value == dot(costs, solution.point) + lp.model.offset
        return
    assert dot(costs, solution.ray) * (1 if lp.model.sense == "min" else -1) < 0
    for terms, lower, upper in constraints(lp):
        assert dot(terms, solution.ray) >= 0 or lower == -math.inf
        assert dot(terms, solution.ray) <= 0 or upper == math.inf


@pytest.mark.parametrize(("spread", "noise"), [(0, 0), (30, 0), (400, 0), (0, 25), (20, 400)])
def test_every_exact_answer_agrees_with_a_dense_simplex(spread, noise):
    random, seen = Random(spread + noise), Counter()
    for _ in range(150):
        model, cuts = random_model(random, spread, noise)
        lp = Relaxation(model)
        lp.add_cuts(cuts)
        verdict = lp.solve(Deadline())
        status, value = dense_simplex(lp)
        seen[status] += 1
        assert verdict == status
        cheap = lp.dual_bound(Deadline())
        check_solution(lp, lp.decide(Budget()), status, value)
        check_solution(lp, solve_exactly(lp), status, value)
        proof = lp.prove_infeasible(Deadline())
        assert (proof is not None) == (status == "infeasible")
        if proof:
            check_bound(lp, proof, farkas=True)
        if cheap:
            check_bound(lp, cheap)
        if status == "optimal":
            assert lp.dual_bound(Deadline()).value == value
            assert cheap is not None
            assert spread or noise or abs(cheap.value - value) < 1e-9
    assert len(seen) == 3


@pytest.mark.parametrize("stalls", [0, 20])
def test_any_guess_at_a_basis_leads_to_the_answer(stalls, monkeypatch):
    monkeypatch.setattr(simplex, "STALLS_BEFORE_BLAND", stalls)
    random, pivots = Random(stalls), 0
    for _ in range(200):
        model, cuts = random_model(random)
        lp = Relaxation(model)
        lp.add_cuts(cuts)
        program = lp.program()
        sets = [np.array([random.random() < 0.5 for _ in program.lower], bool) for _ in range(2)]
        solution = simplex.run_simplex(program, BasisGuess(*sets), Budget())
        check_solution(lp, solution, *dense_simplex(lp))
        pivots += solution.pivots
    assert pivots > 100


def test_beales_cycling_example_ends():
    matrix = [["1/4", -60, "-1/25", 9], ["1/2", -90, "-1/50", 3], [0, 0, 1, 0]]
    lp = Relaxation(Model(["-3/4", 150, "-1/50", 6], matrix, row_upper=[0, 0, 1]))
    assert solve_exactly(lp).bound.value * 20 == -1


def test_a_limit_gives_no_solution():
    lp = Relaxation(Model([-1, -1], [[2, 3], [3, 2]], row_upper=1))
    assert solve_exactly(lp, Deadline(0)) is None
    assert solve_exactly(lp, work=1) is None

import math
from random import Random

import numpy as np
import pytest
from gmpy2 import mpq

from knapcut._core.numbers import Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._lp import DualBound, Relaxation
from knapcut._lp.repair import ImpliedBounds, repaired_form
from knapcut._model import Model
from tests.lp.reference import check_bound, random_model


def repaired(lp, multipliers, work=None):
    program, implied = lp.program(), ImpliedBounds(lp.model._arrays.rows, lp.lower, lp.upper)
    costs = program.on_columns(program.costs)
    vector = Rationals.from_terms(program.height, multipliers)
    form = repaired_form(program, costs, vector, implied, Budget(work=work))
    if form is None:
        return None
    bound = DualBound.of(program, form)
    check_bound(lp, bound)
    return bound.value


def test_a_chain_of_implied_bounds_needs_no_linear_system():
    rows = [[0, -5, 1], [1, 0, 0], [-3, 1, 0]]
    lp = Relaxation(Model([0, 0, -1], rows, row_upper=[0, 2, 0]))
    assert repaired(lp, {}, work=0) == -30


def test_free_columns_get_reduced_cost_zero():
    lp = Relaxation(Model([1, 1], [[2, 1], [1, 2]], row_lower=1, lower=-math.inf))
    assert repaired(lp, {0: mpq(1 / 3), 1: mpq(1 / 3)}) == mpq(2, 3)


def test_any_multipliers_give_a_finite_valid_bound_or_none():
    random, found = Random(0), 0
    for _ in range(500):
        model, cuts = random_model(random)
        lp = Relaxation(model)
        lp.add_cuts(cuts)
        program = lp.program()
        if not program.has_crossed_bounds():
            multipliers = {i: mpq(random.uniform(-1, 1)) for i in range(len(program.rows))}
            found += repaired(lp, multipliers) is not None
    assert found > 300


@pytest.mark.parametrize(("spread", "noise"), [(0, 0), (8, 8), (150, 0), (20, 400)])
def test_a_safe_bound_never_claims_more_than_its_multipliers_prove(spread, noise):
    random, found = Random(spread), 0
    for _ in range(400):
        model, cuts = random_model(random, spread, noise)
        lp = Relaxation(model)
        lp.add_cuts(cuts)
        if not lp.program().has_crossed_bounds():
            duals = np.array([random.uniform(-1, 1) for _ in range(lp.program().height)])
            if bound := lp.safe_bound(duals * random.choice((1, 1e-300, 1e300))):
                check_bound(lp, bound)
                found += 1
    assert found > 40

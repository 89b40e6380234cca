import math
from random import Random

from gmpy2 import mpq

from knapcut._kernels.budget import Budget
from knapcut._lp import Relaxation
from knapcut._lp.repair import Repairer
from knapcut._model import Model
from tests.lp.reference import check_bound, random_model


def repaired(lp, multipliers, work=None):
    program = lp.program()
    form = Repairer().reduced_form(program, program.costs, multipliers, Budget(work=work))
    if form is None:
        return None
    bound = program.bound_from(form)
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

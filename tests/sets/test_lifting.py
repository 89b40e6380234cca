from random import Random

import pytest

import knapcut as kc
from knapcut._core.numbers import to_vector
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets import workspace
from knapcut._sets.standard_form import Face
from tests.enumeration import check_valid, random_instance, random_tight_point
from tests.sets.test_exact_lp import is_in_standard_relaxation
from tests.sets.test_maximize import table_optimum
from tests.sets.test_separate import check_random_separations

WAYS = {
    "solves": {"most_cells": 0, "most_states": 0},
    "frontier": {"most_cells": 0},
    "frontier, then solves": {"most_cells": 0, "most_states": 3},
    "shallow window": {"first_depth": 1, "least_saving": 1},
    "window on a frontier": {"first_depth": 1, "least_saving": 1, "most_cells": 0},
    "no window": {"least_saving": 10**6},
}


@pytest.mark.parametrize("limits", [*WAYS.values(), {"lifting_work": 0}], ids=[*WAYS, "none"])
def test_every_way_of_lifting_is_valid(limits, tune):
    tune(**limits)
    check_random_separations(f"lifting {limits}", 80, size=5, infinite=0.1)


def long_rows():
    """Most variables are at a bound, and a few share the rest of the capacity."""
    random = Random("long rows")
    for _ in range(40):
        weights = [random.randint(1, random.choice((9, 40))) for _ in range(random.randint(30, 90))]
        uppers = [random.choice((1, 1, 1, 3)) for _ in weights]
        point = [random.choice((0, upper, upper)) for upper in uppers]
        point[:4] = [random.randint(1, 9) / 10 for _ in range(4)]
        used = sum(weight * x for weight, x in zip(weights, point, strict=True))
        yield weights, uppers, int(used) + 1, point


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_lifting_gives_the_same_tight_cut(way, tune, number_type):
    def cuts():
        return [kc.Knapsack(w, b, upper=u).separate(x).cut for w, u, b, x in long_rows()]

    usual = cuts()
    tune(**WAYS[way])
    assert cuts() == usual
    assert sum(map(bool, usual)) > 10
    for cut, (weights, uppers, capacity, _) in zip(usual, long_rows(), strict=True):
        assert not cut or table_optimum(weights, cut.coefficients, uppers, capacity) == cut.rhs


def test_any_proposal_lifts_to_a_valid_cut():
    random, lifted = Random("misled"), 0
    for _ in range(300):
        instance = random_instance(random, size=4, infinite=0.2)
        row, point = instance.knapsack()._row, to_vector(random_tight_point(random, instance), "x")
        if is_in_standard_relaxation(row, point):
            face = Face(workspace.face_of(row, point, Budget()))
            coefficients = [random.randint(0, 9) for _ in face.moving]
            if cut := face.moving and workspace.lift(
                row, face.places, coefficients, None, Budget()
            ):
                check_valid(instance, kc.Cut._from_row(cut))
                lifted += 1
    assert lifted > 50

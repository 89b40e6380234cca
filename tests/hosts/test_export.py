from fractions import Fraction
from random import Random

import highspy
import numpy as np
import pytest
from scipy import sparse

import knapcut as kc
from knapcut._hosts.float_cuts import to_float_cut
from tests.enumeration import INF, dot, random_instance
from tests.hosts.hosts import Highs, Problem
from tests.models import EXAMPLE, hard_model, mixed_model, solutions


def holds(cut, x):
    return dot(map(Fraction, cut.values.tolist()), [x[j] for j in cut.indices]) <= Fraction(cut.rhs)


def test_doubles_keep_a_long_cut_valid():
    random, kept = Random("doubles"), 0
    for _ in range(200):
        instance = random_instance(random, "huge", infinite=0.2, size=3)
        model = kc.Model([0] * 3, lower=instance.lower, upper=instance.upper)
        if cut := to_float_cut(
            kc.Cut(instance.weights, instance.capacity)._row, model._arrays.variables, 20
        ):
            kept += 1
            assert all(holds(cut, x) for x in instance.points(3))
            assert np.abs(cut.values).min(initial=1) > 1e-6
    assert kept > 150


@pytest.mark.parametrize(
    "settings", [{}, {"cuts": "all", "rounds": 6}, {"rows": "tableau"}], ids=str
)
def test_a_stronger_model_has_the_same_solutions_and_the_new_bound(settings, tmp_path):
    random = Random(f"stronger {settings}")
    for _ in range(20):
        result = kc.closure(model := mixed_model(random), **settings)
        kc.write(kc.strengthen(model, result), tmp_path / "stronger.mps")
        stronger = kc.read(tmp_path / "stronger.mps")
        assert all(stronger.is_feasible(x) for x in solutions(model))
        assert (stronger.sense, stronger.offset, stronger.variable_names) == (
            model.sense,
            model.offset,
            model.variable_names,
        )
        if list(solutions(model)):
            assert float(kc.closure(stronger, cuts=[]).lp_bound) == pytest.approx(
                float(result.bound), abs=1e-5
            )


def test_cuts_go_straight_into_highs():
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(EXAMPLE))
    highs.run()
    optimum, rows = highs.getObjectiveValue(), highs.getNumRow()
    assert kc.add_cuts(highs) == highs.getNumRow() - rows > 0
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum)
    highs.setOptionValue("solve_relaxation", True)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(152)


def test_highs_gets_its_checks_when_there_are_no_cuts():
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(EXAMPLE))
    model = kc.Model(highs)
    with pytest.raises(kc.InputError, match="another model"):
        kc.add_cuts(highs, kc.closure(hard_model(Random(0), 5, 1), cuts=[]))
    with pytest.raises(kc.InputError, match="cutoff"):
        kc.add_cuts(highs, kc.closure(model, cuts=[], cutoff=200))
    with pytest.raises(kc.InputError, match="expected a highspy"):
        kc.add_cuts(highs.getLp(), kc.closure(model, cuts=[]))
    assert kc.add_cuts(highs, kc.closure(model, cuts=[])) == 0


@pytest.mark.parametrize("settings", [None, {}, {"cuts": "all"}, {"rows": "tableau"}], ids=str)
@pytest.mark.parametrize(
    ("row", "sides", "upper", "best"),
    [
        ([0.1 + 0.2, 0.7, 0.6], (-INF, 1), [1, 1, 1], 11),
        ([-0.1 - 0.2, -0.7, -0.6], (-1, INF), [1, 1, 1], 11),
        ([0.1 + 0.2, 0.7, 0.6], (1, 1), [1, 1, 1], 11),
        ([3, 7, 6], (-INF, 10 - 1e-12), [1, 1, 1], 11),
        ([3, 7, 6], (-INF, 17), [0.3 / 0.1, 1, 1], 19),
    ],
)
def test_highs_keeps_the_points_within_its_tolerance(row, sides, upper, best, settings):
    problem = Problem([4, 7, 5], [row], sides[:1], sides[1:], [0] * 3, upper, [True] * 3, True)
    assert Highs(problem).solve() == pytest.approx(best)
    host = Highs(problem)
    result = None if settings is None else kc.closure(kc.Model(host.model), **settings)
    kc.add_cuts(host.model, result)
    assert host.solve() == pytest.approx(best)


def test_rows_of_long_decimals_still_give_highs_cuts():
    random = Random("long decimals")
    costs, *rows = ([random.random() for _ in range(12)] for _ in range(3))
    problem = Problem(costs, rows, [-INF] * 2, [3] * 2, [0] * 12, [1] * 12, [True] * 12, True)
    host = Highs(problem).attach()
    assert host.solve() == pytest.approx(Highs(problem).solve())
    assert host.cuts > 0


def test_cuts_that_may_be_wrong_for_a_model_never_reach_it():
    model = kc.read(EXAMPLE)
    with pytest.raises(kc.InputError, match="cutoff"):
        kc.strengthen(model, kc.closure(model, cutoff=200))
    with pytest.raises(kc.InputError, match="another model"):
        kc.strengthen(hard_model(Random(0), 5, 1), kc.closure(model))
    with pytest.raises(kc.InputError, match="what `closure` returns"):
        kc.strengthen(model, kc.solve(hard_model(Random(0), 5, 1)))


def test_the_last_digit_tells_two_models_apart():
    tight, loose = (
        kc.Model([1, 1], [[10**15] * 2], -INF, 2 * 10**15 - k, 0, 1, True, sense="max")
        for k in (1, 0)
    )
    with pytest.raises(kc.InputError, match="another model"):
        kc.strengthen(loose, kc.closure(tight))


def test_integer_bounds_are_relaxed_by_the_hosts_tolerance():
    separator = kc.FloatSeparator([[2, 3]], -INF, 9.5, 0, [0.3 / 0.1, 5], True)
    [cut] = separator.separate([2.5, 1.5])
    assert holds(cut, [3, 1])


def test_the_neutral_separator_keeps_every_solution():
    random, found = Random("neutral"), 0
    for _ in range(60):
        model = mixed_model(random)
        matrix = sparse.lil_array((len(model.rows), 5))
        for i, row in enumerate(model.rows):
            matrix[i, list(row.indices)] = list(map(float, row.values))
        sides = [np.array([row[k] for row in model.rows], dtype=float) for k in (3, 4)]
        separator = kc.FloatSeparator(
            matrix.tocsr(), *np.clip(sides, -1e20, 1e20), model.lower, model.upper, model.integer
        )
        point = np.random.default_rng(found).uniform(
            np.array(model.lower, float), np.array(model.upper, float)
        )
        for cut in separator.separate(point):
            found += 1
            assert not holds(cut, point.tolist())
            assert all(holds(cut, x) for x in solutions(model))
    assert found > 20


def test_a_row_is_relaxed_by_the_hosts_tolerance():
    arguments = [[0.1, 0.2, 0.25]], -INF, 0.2999999, [0] * 3, 1, True
    point = [1, 0.99, 0]
    assert kc.FloatSeparator(*arguments).separate(point) == []
    assert len(kc.FloatSeparator(*arguments, tolerance=0).separate(point)) == 1
    with pytest.raises(kc.InputError, match="point: every value"):
        kc.FloatSeparator(*arguments).separate([0, 0, np.nan])


def test_highs_gets_no_bound_that_rests_on_a_hair_in_another_row():
    rows, sides = [[0, 0.1], [9, -5]], [0.3 - 0.2, 24]
    host = Highs(Problem([3, 7], rows, [-INF] * 2, sides, [0, 0], [3, 3], [True] * 2, True))
    kc.add_cuts(host.model, kc.closure(kc.Model(host.model), cuts="all"))
    assert host.solve() == pytest.approx(16)

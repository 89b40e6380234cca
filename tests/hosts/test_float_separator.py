"""What `FloatSeparator` offers a tree: groups, sums of rows, node bounds, new rows and reports."""

import math
import pickle
from collections import Counter
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import knapcut as kc
from bench import flows
from knapcut._hosts import separator as separator_module
from tests.models import grouped_model, mixed_model, random_model, solutions


def holds(cut, x):
    return sum(Fraction(a) * x[j] for j, a in zip(cut.indices, cut.values, strict=True)) <= cut.rhs


def lp_solution(model):
    highs = flows.highs_of(model._replace(sense="min"))
    highs.run()
    return np.array(highs.getSolution().col_value)


@pytest.mark.parametrize("kind", flows.KINDS)
def test_a_cutting_loop_comes_close_to_the_closure(kind):
    single_rows, default, closure, *_ = flows.measure(kind, 0)
    assert single_rows + 20 < closure - 5 < default <= 100


def test_cuts_keep_every_solution_or_those_of_their_node(request):
    random, counts = Random("nodes"), Counter()
    for k in range(120 * request.config.getoption("--fuzz")):
        makers = (
            lambda random: grouped_model(random, 6),
            mixed_model,
            lambda random: random_model(random, 4, 2, (4, 7)),
        )
        model = makers[k % 3](random)
        separator, points = flows.separator_of(model), list(solutions(model))
        ends = [
            sorted(random.choices(range(int(low), int(high) + 1), k=2))
            if random.random() < 0.4
            else (low, high)
            for low, high in zip(model.lower, model.upper, strict=True)
        ]
        lower, upper = ([float(end) for end in each] for each in zip(*ends, strict=True))
        node = model._replace(lower=tuple(map(Fraction, lower)), upper=tuple(map(Fraction, upper)))
        x = lp_solution(node)
        for cut in separator.separate(x, lower=lower, upper=upper):
            indices, values, rhs = cut
            assert all(holds(cut, point) for point in (solutions(node) if cut.local else points))
            assert cut.efficacy == pytest.approx(
                (values @ x[indices] - rhs) / (math.hypot(*values) or 1)
            )
            assert 0 <= cut.row < len(model.rows)
            counts[cut.local] += 1
    assert min(counts[True], counts[False]) >= 5


def test_sums_keep_a_point_that_the_host_accepts():
    """To a solver, one setup covers 0.1 + 0.2, though its limit is 0.3."""
    rows, demand = [[1, 1, 0, 0], [1, 0, -0.3, 0], [0, 1, 0, -0.3]], 0.1 + 0.2
    sides = [demand, -math.inf, -math.inf], [demand, 0, 0]
    separator = kc.FloatSeparator(rows, *sides, 0, 1, [False, False, True, True])
    for y in (0.0001, 0.5, 0.9):
        for cut in separator.separate([0.3, 0, 1, y]) + separator.separate([0.15, 0.15, y, 0.5]):
            assert holds(cut, [Fraction(demand), 0, 1, 0])


def test_added_rows_count_like_the_others_and_survive_a_pickle():
    rows, sides, x = [[2, 2, 5, 5], [1, 1, 0, 0], [0, 0, 1, 1]], [6, 1, 1], [0.5, 0.5, 0.25, 0.25]
    separator = kc.FloatSeparator(rows[:1], -math.inf, 6, 0, 1, True)
    whole = kc.FloatSeparator(rows, -math.inf, sides, 0, 1, True)
    assert separator.separate(x) == []
    with pytest.raises(kc.InputError):
        separator.add_rows([[1, 1]], 0, 1)
    separator.add_rows([{0: 1, 1: 1}], -math.inf, 1)
    separator.add_rows(np.array(rows[2:]), -math.inf, 1)
    [expected] = whole.separate(x)
    for each in (separator, pickle.loads(pickle.dumps(separator))):
        [cut] = pickle.loads(pickle.dumps(each.separate(x)))
        assert (repr(cut), cut.row, cut.efficacy) == (repr(expected), 0, expected.efficacy)


def test_max_cuts_takes_the_deepest():
    model = flows.fixed_charge(1)
    cuts = flows.separator_of(model).separate(x := lp_solution(model))
    best = flows.separator_of(model).separate(x, max_cuts=3)
    assert len(cuts) > 3
    assert [cut.efficacy for cut in best] == sorted(cut.efficacy for cut in cuts)[:-4:-1]
    assert flows.separator_of(model, rows="formulation").separate(x) == []


def test_rows_that_run_out_of_work_are_reported(monkeypatch):
    weights = [Random(j).randint(10**6, 2 * 10**6) for j in range(40)]
    separator = kc.FloatSeparator([[1] * 40, weights], 0, [40, sum(weights) / 2], 0, 1, True)
    monkeypatch.setattr(separator_module, "WORK_PER_ROW", 1000)
    assert (separator.separate([0.5] * 40), separator.unfinished_rows) == ([], (1,))
    assert (separator.separate([0] * 40), separator.unfinished_rows) == ([], ())


@pytest.mark.parametrize(
    "options",
    [{"lower": [0]}, {"upper": math.nan}, {"lower": math.inf}, {"max_cuts": -1}, {"upper": "a"}],
)
def test_bad_node_arguments_are_named(options):
    with pytest.raises(kc.InputError, match=next(iter(options))):
        kc.FloatSeparator([[3, 2]], 0, 12, 0, 6, True).separate([1, 1], **options)


@pytest.mark.filterwarnings("error")
def test_a_point_far_outside_the_bounds_raises_no_warning():
    bounds, rows = (0, [math.inf, 6, math.inf]), [[3, 2, -1], [0, 1, 1]]
    separator = kc.FloatSeparator(rows, -math.inf, [12, 20], *bounds, [True, True, False])
    for cut in separator.separate([-1e308, 4.5, 0], lower=[1, 0, 0]):
        assert holds(cut, [1, 4, 0])

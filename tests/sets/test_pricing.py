"""Float profits, cutoffs, gaps and many problems at once, against Bellman's table in fractions."""

import math
import pickle
import struct
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import knapcut as kc
from knapcut._core.numbers import to_vector
from knapcut._kernels.sets import pricing
from knapcut._kernels.sets.separator import Search
from tests.enumeration import dot


def exactly(profits):
    return [Fraction(str(profit)) for profit in profits]


def optimum(weights, upper, capacity, profits):
    """In integers, at the scale of the longest decimal."""
    exact = exactly(profits)
    scale = math.lcm(*(profit.denominator for profit in exact))
    best = np.zeros(capacity + 1, dtype=object)
    for weight, span, profit in zip(weights, upper, exact, strict=True):
        left, units = min(span, capacity // weight) if weight else span, 1
        while left > 0 and profit > 0:
            units = min(units, left)
            gained = best[: capacity + 1 - units * weight] + int(units * profit * scale)
            best[units * weight :] = np.maximum(best[units * weight :], gained)
            left, units = left - units, 2 * units
    return Fraction(best[-1], scale)


def random_row(random):
    capacity = random.choice((7, 40, 150, 700))
    lightest = random.choice((0, 1, 1, capacity // 7, capacity // 4))
    weights = [
        random.randint(lightest, capacity // random.choice((1, 2, 2, 5)) + lightest)
        for _ in range(random.randint(1, 45))
    ]
    spans = random.choice(([1], [1], [math.inf], [0, 1, 2, 3, 9, math.inf]))
    return weights, [min(random.choice(spans), math.inf if w else 2) for w in weights], capacity


def duals(random, weights, capacity):
    """Nearly proportional to the weights, with the noise that an LP solver leaves."""
    noise = random.choice((0, 1e-16, 1e-14, 1e-9, 1e-3, 1))
    profits = [w / capacity * (1 + noise * random.uniform(-1, 1)) for w in weights]
    oddities = random.choice(
        ([], [], [0.0, -0.5], [2.7755575615628914e-17], [1e-300], [5e-324, 1e200])
    )
    for odd in oddities * random.randint(1, 3):
        profits[random.randrange(len(profits))] = odd * random.choice((1, 1, random.random()))
    if (kind := random.random()) < 0.15 and max(profits) < 1e30:
        return np.array(profits, dtype=np.float32)
    if kind < 0.4 and max(profits) < 10:
        return np.array([round(p * random.choice((50, 10**8, 10**17))) for p in profits])
    return np.array(profits) if kind < 0.8 else profits


def check(row, weights, upper, capacity, profits):
    found = row.maximize(profits)
    assert found.status == "optimal"
    assert found.x in row
    assert found.value == found.bound == dot(exactly(profits), found.x)
    assert found.value == optimum(weights, upper, capacity, profits)


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"cells_before_reduction": 1e9, "table_work_per_item": 1e9},
        {"cells_before_reduction": 0, "table_work_per_item": 1e9},
        {"cells_before_reduction": 0, "table_work_per_item": 0},
        {"searches": Search.EVERY_SEARCH - Search.TABLE},
    ],
    ids=["default", "table", "reduction and table", "searches and table", "searches"],
)
def test_duals_are_maximized_exactly(request, tune, limits):
    tune(**limits)
    random = Random(str(limits))
    for _ in range(150 * request.config.getoption("--fuzz")):
        weights, upper, capacity = random_row(random)
        row = kc.Knapsack(weights, capacity, upper=upper)
        for _ in range(2):
            check(row, weights, upper, capacity, duals(random, weights, capacity))


def test_cutoffs_and_gaps(request, tune, number_type):
    random, statuses = Random(number_type), []
    for _ in range(250 * request.config.getoption("--fuzz")):
        tune(
            cells_before_reduction=random.choice((0, 100)),
            table_work_per_item=random.choice((0, 60)),
        )
        weights, upper, capacity = random_row(random)
        profits, row = duals(random, weights, capacity), kc.Knapsack(weights, capacity, upper=upper)
        best, gap = row.maximize(profits).value, random.choice((0, 0, 1e-9, 0.02, 0.5))
        cutoff = random.choice((None, best, best + Fraction(1, 10**400), best * 2, best / 2, 1, -1))
        found = row.maximize(profits, cutoff=cutoff, gap=gap)
        statuses.append(found.status)
        if cutoff is not None and cutoff > best:
            assert (found.status, found.x, found.value, found.bound) == (
                "cutoff",
                None,
                None,
                cutoff,
            )
            continue
        assert found.x in row
        assert dot(exactly(profits), found.x) == found.value <= best <= found.bound
        assert found.bound - found.value <= Fraction(gap) * found.value
        assert found.status == ("optimal" if found.bound == found.value else "limit")
        assert cutoff is None or found.value >= cutoff
    assert min(map(statuses.count, ("optimal", "cutoff", "limit"))) > 5


@pytest.mark.parametrize("odd", [1e-300, 2.2250738585072014e-308, 5e-324, 2.7755575615628914e-17])
@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_tiny_profit_stays_in_machine_words_and_breaks_the_tie(odd, kind):
    profits = np.array([0.30000000000000004, 0.1234567890123456, odd, 0.1234567890123456], kind)
    row = kc.Knapsack([500, 300, 100, 350], 900)
    priced = pricing.prepare(row._row, profits, 1, None, None, 0)
    priced.work()
    assert priced.is_solved(0)
    assert priced.point(0) == (1, 1, 1, 0) or not profits[2]


def test_floats_become_the_decimals_that_are_printed():
    random = Random(1)
    bits = [random.getrandbits(64) for _ in range(20_000)]
    bits += [(exponent << 52) + step for exponent in range(1, 2047) for step in (-1, 0, 1)]
    doubles = np.array([struct.unpack("d", struct.pack("Q", each))[0] for each in [*bits, 1, 2, 3]])
    doubles = np.r_[
        doubles, [round(random.random(), k % 18) * 10.0 ** (k % 45 - 22) for k in range(9000)]
    ]
    singles = [random.getrandbits(32) for _ in range(20_000)]
    singles += [(exponent << 23) + step for exponent in range(1, 255) for step in (-1, 0, 1)]
    for values in (doubles, np.array([*singles, 1, 2, 3], np.uint32).view(np.float32)):
        finite = values[np.isfinite(values)]
        assert to_vector(finite, "values").tolist() == exactly(finite)


def test_a_result_does_not_follow_later_changes_of_the_array():
    profits = np.array([0.5, 0.25, 0.125])
    found = kc.Knapsack([1, 1, 1], 2).maximize(profits)
    profits[:] = 9
    assert pickle.loads(pickle.dumps(found)) == found
    assert found.value == Fraction(3, 4)


ROWS = {
    "plain": {},
    "unbounded": {"upper": math.inf},
    "shifted": {"lower": -1},
    "mixed": {"integer": [True] * 11 + [False]},
    "groups": {"at_most_one": [[0, 1, 2], [2, 3]], "count": (1, 3)},
    "empty": {"min_weight": 1000},
}


@pytest.mark.parametrize("name", ROWS)
@pytest.mark.parametrize("options", [{}, {"cutoff": 2.5}, {"gap": 0.05}, {"threads": 3}], ids=str)
def test_many_problems_are_those_of_a_loop(name, options):
    random = np.random.default_rng(1)
    row = kc.Knapsack(random.integers(5, 60, 12), 100, **ROWS[name])
    profits = random.random((50, 12))
    profits[7, :6] = 10.0 ** -np.arange(0, 90, 15) / 3
    single = {key: value for key, value in options.items() if key != "threads"}
    looped = [row.maximize(each, **single) for each in profits]
    for given in (profits, np.asfortranarray(profits), profits.tolist(), list(profits)):
        found = row.maximize_many(given, **options)
        assert found == looped == pickle.loads(pickle.dumps(found))
        assert (found[-1], found[3:5]) == (looped[-1], looped[3:5])
        assert found.x.tolist() == [list(each.x or [0] * 12) for each in looped]
        values = [math.nan if each.value is None else float(each.value) for each in looped]
        assert found.values == pytest.approx(values, nan_ok=True)


def test_no_problems_and_no_variables():
    assert kc.Knapsack([1], 1).maximize_many(np.zeros((0, 1))).x.shape == (0, 1)
    assert kc.Knapsack([], 1).maximize_many(np.zeros((2, 0)))[1].value == 0


def test_a_limit_leaves_valid_bounds():
    random = np.random.default_rng(2)
    weights = random.integers(10**9, 2 * 10**9, 60)
    row, profits = kc.Knapsack(weights, int(weights.sum()) // 2), weights + random.random((3, 60))
    for found, each in zip(row.maximize_many(profits, 0), profits, strict=True):
        assert found.status == "limit"
        assert found.x in row
        assert dot(exactly(each), found.x) == found.value < row.capacity + 25 < found.bound


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda row: row.maximize([1, 2], gap=-1), "gap: must not be negative"),
        (lambda row: row.maximize([1, 2], cutoff=math.nan), "cutoff: NaN"),
        (lambda row: row.maximize(np.array([1, math.nan])), r"profits\[1\]: NaN"),
        (lambda row: row.maximize(np.array([[1.0, 2]])), "one dimension"),
        (lambda row: row.maximize_many(np.ones(2)), "profits: expected a matrix"),
        (lambda row: row.maximize_many([1, 2]), r"profits\[0\]: expected a sequence"),
        (lambda row: row.maximize_many(np.ones((2, 3))), r"profits\[0\]: expected 2 values"),
        (
            lambda row: row.maximize_many([[1.0, 2.0], [1.0, math.inf]]),
            r"profits\[1\]\[1\]: must be finite",
        ),
        (lambda row: row.maximize_many([[1, 2]], threads=0), "threads"),
        (lambda row: row.best([1, 2], 0), "k: expected a whole number of at least 1"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(kc.InputError, match=cause):
        call(kc.Knapsack([1, 2], 2))

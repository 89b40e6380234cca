import math
import os
import signal
import threading
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from bench.knapsack_files import problems
from tests.enumeration import INF, dot
from tests.sets.test_maximize import table_optimum


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"first_turn": 1}, {"optimal"}),
        ({"first_turn": 200}, {"optimal"}),
        ({"memory": 1500}, {"optimal", "limit"}),
        ({"memory": 200}, {"optimal", "limit"}),
    ],
    ids=lambda value: str(sorted(value)),
)
def test_short_turns_and_little_memory(options, expected, number_type, tune):
    tune(**options)
    random, statuses = Random(f"turns {options}"), set()
    for _ in range(40):
        weights = [random.randint(5, 60) for _ in range(random.randint(10, 30))]
        profits = [weight + random.choice((10, 10, 0)) for weight in weights]
        uppers = [random.choice((1, 1, 3, 100)) for _ in weights]
        capacity = random.randint(100, 400)
        knapsack = kc.Knapsack(weights, capacity, upper=uppers)
        found, best = knapsack.maximize(profits), table_optimum(weights, profits, uppers, capacity)
        statuses.add(found.status)
        assert found.x in knapsack
        assert dot(profits, found.x) <= best <= found.bound
        assert found.status == "limit" or dot(profits, found.x) == found.bound
    assert statuses == expected


def subset_sum(size=90):
    random = Random(0)
    weights = [random.getrandbits(100) for _ in range(size)]
    return kc.Knapsack(weights, sum(weights) // 2), weights


def test_a_limit_gives_a_point_and_a_bound():
    knapsack, weights = subset_sum()
    best = knapsack.maximize(weights, time_limit=0.05)
    assert best.status == "limit"
    assert best.x in knapsack
    assert dot(weights, best.x) == best.value < best.bound <= knapsack.capacity * 1.001
    assert (
        knapsack.separate([Fraction(knapsack.capacity, sum(weights))] * 90, 0.05).status == "limit"
    )


def test_ctrl_c_stops_a_search_that_would_never_end():
    knapsack, weights = subset_sum()
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
            knapsack.maximize(weights, method="branch-and-bound")
    finally:
        signal.signal(signal.SIGINT, earlier)


def test_a_deep_search_needs_no_stack():
    """Every variable must leave the candidate, each on a level of its own."""
    size = 300_000
    model = kc.Model([1] * size, [dict.fromkeys(range(size), 1)], size, upper=1, integer=True)
    answer = kc.best_neighbour(model, [0] * size, size)
    assert (answer.status, answer.objective) == ("optimal", size)


@pytest.mark.parametrize(
    ("library", "pattern"),
    [("pisinger", "knapPI_*_[125]0_*"), ("pisinger", "knapPI_*_[125]00_*"), ("ukp", "exnsd1*")],
)
def test_published_optima(data, library, pattern):
    listed = list(problems(data, library, pattern))
    assert listed
    for problem in listed:
        best = kc.Knapsack(problem.weights, problem.capacity, upper=problem.upper).maximize(
            problem.profits
        )
        assert best.value == problem.optimum, problem.name


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: kc.Knapsack([1, math.nan], 1), r"weights\[1\]: NaN"),
        (lambda: kc.Knapsack([1], INF), "capacity: must be finite"),
        (lambda: kc.Knapsack([1], 1, lower=[0, 0]), "lower: expected 1 values"),
        (lambda: kc.Knapsack([1], 1, upper=-INF), "upper"),
        (lambda: kc.Knapsack([1], 1, integer="yes"), "integer"),
        (lambda: kc.Knapsack(5, 1), "weights: expected a sequence"),
        (lambda: kc.Knapsack([1], 1).maximize([1, 2]), "profits: expected 1 values"),
        (lambda: kc.Knapsack([1], 1).maximize([1], method="greedy"), "method"),
        (lambda: kc.Knapsack([1], 1).separate([math.nan]), r"point\[0\]: NaN"),
        (lambda: kc.Knapsack([1], 1).separate([0], time_limit=-1), "time_limit"),
    ],
)
def test_bad_arguments_are_named(call, complaint):
    with pytest.raises(kc.InputError, match=complaint):
        call()


@pytest.mark.parametrize("uppers", [(1,), (1, 2, 7, INF)])
def test_rows_on_which_the_table_takes_over(uppers, number_type):
    """Even weights under an odd capacity defeat every bound, but for one poor odd item."""
    random = Random(f"table {uppers}")
    for _ in range(10):
        weights = [2 * random.randint(10, 150) for _ in range(45)] + [3]
        profits = [100 * weight + random.randint(0, 1) for weight in weights[:-1]] + [5]
        upper, capacity = [random.choice(uppers) for _ in weights], 2 * random.randint(300, 700) + 1
        best = kc.Knapsack(weights, capacity, upper=upper).maximize(profits)
        assert (
            best.value == dot(profits, best.x) == table_optimum(weights, profits, upper, capacity)
        )
        assert dot(weights, best.x) <= capacity

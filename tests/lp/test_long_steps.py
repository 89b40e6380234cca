"""The steps of HiGHS that cannot be stopped are avoided, or else left behind."""

import threading
from fractions import Fraction

import numpy as np
import pytest

import knapcut as kc
from bench import extreme_models
from bench.models import random_knapsacks
from knapcut._core import threads
from knapcut._kernels.core.budget import Deadline
from knapcut._lp import Relaxation, highs, long_steps
from knapcut._lp.long_steps import LongSteps, foresee_long_steps
from tests.lp.reference import check_bound


def long_knapsacks(height, width):
    return extreme_models.multidimensional(height, width, np.random.default_rng(0)).model


@pytest.mark.parametrize(
    ("height", "width", "expected"),
    [
        (1, 3000, LongSteps()),
        (1, 6000, LongSteps(in_presolve=True)),
        (3, 6000, LongSteps()),
        (3, 40_000, LongSteps(in_ratio_test=True)),
    ],
)
def test_long_steps_are_foreseen(height, width, expected):
    assert (
        foresee_long_steps(Relaxation(long_knapsacks(height, width))._copy.lp.program()) == expected
    )


def test_a_row_of_80000_items_gets_the_bound_of_its_lp():
    problem = extreme_models.one_row(80_000, np.random.default_rng(0))
    weights, capacity = np.sort(problem.matrix.data), int(problem.upper[0])
    count = int(np.searchsorted(np.cumsum(weights), capacity))
    part = Fraction(capacity - int(weights[:count].sum()), int(weights[count]))
    assert kc.closure(problem.model, cuts=[]).bound == capacity + 10**5 * (count + part)


@pytest.mark.parametrize("limit", ["MOST_PARALLEL_PAIRS", "MOST_FLIPS"])
def test_the_ways_around_long_steps_change_no_result(limit, monkeypatch):
    model = random_knapsacks(6, 25)
    expected = kc.closure(model, cuts=[]).bound, kc.solve(model).objective
    monkeypatch.setattr(long_steps, "LONG_ROW", 0)
    monkeypatch.setattr(long_steps, limit, 0)
    answer = kc.solve(model, "branch-and-cut")
    assert (kc.closure(model, cuts=[]).bound, answer.objective) == expected


@pytest.fixture
def catch_run(monkeypatch):
    """Makes HiGHS's run of a given number hang, and the deadline pass meanwhile."""
    released = threading.Event()
    monkeypatch.setattr(threads, "GRACE_SECONDS", 0)

    def catch(number):
        runs = iter(range(10**9))

        def run_aside(action, stop, give_up, deadline):
            def hang():
                whole.cancel()
                released.wait()

            threads.run_aside(hang if next(runs) == number else action, stop, give_up, deadline)

        whole = Deadline()
        monkeypatch.setattr(highs, "run_aside", run_aside)
        return whole

    yield catch
    released.set()


def test_a_run_that_is_left_behind_leaves_a_bound(catch_run):
    lp, deadline = Relaxation(random_knapsacks(5, 20)), catch_run(0)
    assert lp.solve(deadline) == "limit"
    check_bound(lp, lp.dual_bound(deadline))


@pytest.mark.parametrize("method", ["branch-and-cut", "aggregated-cardinality", "closure"])
def test_any_run_may_be_left_behind(method, catch_run):
    model = random_knapsacks(6, 25)
    optimum, statuses = kc.solve(model).objective, set()
    for number in (0, 1, 2, 3, 5, 8, 13, 21, 34):
        if method == "closure":
            result = kc.closure(model, "both", "all", catch_run(number), rounds=5)
        else:
            result = kc.solve(model, method, catch_run(number))
        assert result.bound >= optimum
        statuses.add(result.status)
    assert "limit" in statuses

"""Wherever the deadline passes, a call returns a status and a valid bound."""

from functools import cache

import numpy as np
import pytest

import knapcut as kc
from bench import extreme_models
from knapcut._closure.registry import FAMILIES
from knapcut._core.errors import LimitReached
from knapcut._kernels.core.budget import Deadline
from knapcut._search.lagrangian import structure
from knapcut._search.solve import METHODS

MOMENTS = 6


class Countdown(Deadline):
    """Passes when Python has looked at it a given number of times."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    def expired(self):
        self.looks -= 1
        if self.looks < 0:
            self.cancel()
        return super().expired()

    def check(self):
        self.expired()
        super().check()

    def watch(self, items):
        for item in items:
            self.check()
            yield item


def stopped_results(call, fuzz):
    """The results at moments that are spread over the whole call."""
    call(counter := Countdown(10**9))
    moments = np.linspace(0, 10**9 - counter.looks, MOMENTS * fuzz, endpoint=False).astype(int)
    return [call(Countdown(looks)) for looks in np.unique(moments).tolist()]


@cache
def solved():
    model = extreme_models.assignment(3, 9, np.random.default_rng(2)).model
    return model, kc.solve(model).objective


def test_a_watched_loop_ends_at_the_deadline():
    items = (deadline := Deadline()).watch("abc")
    assert next(items) == "a"
    deadline.cancel()
    with pytest.raises(LimitReached):
        next(items)


@pytest.mark.parametrize("method", METHODS)
def test_a_search_may_stop_anywhere(method, request, monkeypatch):
    monkeypatch.setattr(structure, "MOST_ENTRIES_OFF_THE_CLOCK", 0)
    (model, optimum), fuzz = solved(), request.config.getoption("fuzz")
    answers = stopped_results(lambda deadline: kc.solve(model, method, deadline), fuzz)
    assert answers[0].status == "limit"
    for answer in answers:
        assert answer.bound >= optimum
        assert answer.status == "limit" or answer.objective == optimum
        assert answer.x is None or model.is_feasible(answer.x)


@pytest.mark.parametrize(
    ("rows", "family"),
    [*((None, family) for family in FAMILIES), ("both", "knapsack"), ("aggregated", "mir")],
)
def test_a_closure_may_stop_anywhere(rows, family, request):
    model, optimum = solved()

    def call(deadline):
        return kc.closure(model, rows, family, deadline, rounds=2, cutoff=optimum - 1)

    results = stopped_results(call, request.config.getoption("fuzz"))
    assert results[0].status == "limit"
    assert min(result.bound for result in results) >= optimum


def test_a_list_of_points_is_dropped_at_the_deadline():
    assert kc.PointList.from_model(solved()[0], range(9), time_limit=0) is None

"""Closures that the decomposition finishes, beside those of the cutting loop alone."""

import math
from random import Random

import pytest

import knapcut as kc
from knapcut._closure import decomposition
from tests.models import check_result, hard_model, mixed_model, random_model, solutions


@pytest.fixture
def eager(monkeypatch):
    """Lets the decomposition run to its end in the first round, and lists its confirmations."""
    confirms, answers = decomposition.Decomposition.confirms, []

    def start():
        monkeypatch.setattr(decomposition.Stalling, "has_stalled", lambda *_: True)
        monkeypatch.setattr(decomposition, "WORK_PER_ROUND", 10**12)
        monkeypatch.setattr(
            decomposition.Decomposition,
            "confirms",
            lambda it: answers.append(confirms(it)) or answers[-1],
        )
        return answers

    return start


def test_small_closures_keep_their_bounds(eager, tmp_path):
    random = Random("decomposition")
    models = [
        *(random_model(random, 6, continuous=0.2) for _ in range(60)),
        *(mixed_model(random) for _ in range(30)),
        *(hard_model(random, 14, 3) for _ in range(6)),
    ]
    expected, answers = [kc.closure(model, prove=True) for model in models], eager()
    for model, plain in zip(models, expected, strict=True):
        result = kc.closure(model, prove=False)
        assert result.bound == pytest.approx(plain.bound, rel=1e-6, abs=1e-6)
        assert kc.closure(model, prove=True).bound == plain.bound
        if math.isfinite(result.bound):
            kc.write_certificate(result, tmp_path / "certificate.json")
            assert kc.verify(model, tmp_path / "certificate.json")
    assert answers.count(True) > 40


def test_no_cut_removes_a_solution(eager):
    random, answers = Random("valid"), eager()
    for _ in range(60):
        model = random_model(random)
        check_result(model, kc.closure(model, prove=False), list(solutions(model)))
    assert any(answers)


def test_fractional_bounds_and_huge_ones(eager):
    fractional = kc.Model(
        [-7, 3, -1, 8, 3, -2, 5],
        [[10, 0, -1, 0, 0, 9, 0], [9, 14, -7, 13, 14, -1, 3]],
        [37, 26],
        [42, 26],
        [-math.inf, 0, -1, -1, 0, -1, -math.inf],
        [3, "10/3", 1, 0, 2, math.inf, 1],
        [True, True, False, False, True, True, False],
    )
    huge = kc.Model([-1, 0], [[2, -3], [1, 1]], row_upper=[0, 4], upper=10**16, integer=True)
    expected = [kc.closure(model, prove=True).bound for model in (fractional, huge)]
    eager()
    bounds = [kc.closure(model, prove=False).bound for model in (fractional, huge)]
    assert bounds == pytest.approx(expected)

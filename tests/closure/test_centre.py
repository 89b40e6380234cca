"""What shortens a long closure changes no bound: the centre, and the screen of tableau rows."""

from random import Random

import pytest

import knapcut as kc
from knapcut._closure import centre
from knapcut._lp import Relaxation
from knapcut._rows import tableau
from knapcut._rows.tableau_screen import Screen
from tests.models import check_result, mixed_model, random_model, solutions


def recording(monkeypatch, owner, name):
    results, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: results.append(method(*given)) or results[-1])
    return results


def with_ties(random):
    """Most costs are 0, so that the optimal face is large."""
    model = random_model(random, 6, 3)
    return model._replace(objective=[cost * (random.random() < 0.3) for cost in model.objective])


@pytest.mark.parametrize("rows", ["formulation", "tableau"])
def test_the_centre_reaches_the_proved_bound(rows, monkeypatch):
    random = Random(rows)
    models = [with_ties(random) for _ in range(120)]
    proved = [kc.closure(model, rows, prove=True) for model in models]
    monkeypatch.setattr(centre, "PATIENCE", 0)
    centres = recording(monkeypatch, Relaxation, "centre")
    for model, expected in zip(models, proved, strict=True):
        result = kc.closure(model, rows, prove=False)
        check_result(model, result, list(solutions(model)))
        assert result.bound == pytest.approx(expected.bound, abs=1e-5)
    assert sum(point is not None for point in centres) > 10


def test_a_market_split_ends_at_the_centre():
    random, size = Random(0), 40
    weights = [[random.randrange(100) for _ in range(size)] for _ in range(4)]
    rows = [[*row, *(int(k == i) for k in range(4))] for i, row in enumerate(weights)]
    sides = [sum(row) // 2 for row in weights]
    upper, integer = [1] * size + ["inf"] * 4, [True] * size + [False] * 4
    model = kc.Model([0] * size + [1] * 4, rows, sides, sides, 0, upper, integer)
    result = kc.closure(model, "tableau", prove=False, rounds=1000)
    assert (result.status, result.bound) == ("converged", 0)


def test_batches_and_the_screen_reach_the_proved_bound(monkeypatch):
    random = Random("screen")
    models = [make(random, 7) for make in (random_model, mixed_model) * 60]
    proved = [kc.closure(model, "tableau", prove=True) for model in models]
    monkeypatch.setattr(tableau, "BATCH_ENTRIES", 0)
    monkeypatch.setattr(tableau, "FEW_ROWS", 0)
    verdicts = recording(monkeypatch, Screen, "_holds_point")
    for model, expected in zip(models, proved, strict=True):
        bound = kc.closure(model, "tableau", prove=False).bound
        assert bound == pytest.approx(expected.bound, rel=1e-5, abs=1e-5)
    assert min(verdicts.count(True), verdicts.count(False)) > 10

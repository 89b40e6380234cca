"""The exact separation LP: from nothing, and against the kernels."""

from random import Random

import pytest

from knapcut._core.numbers import dot, to_vector
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.model.rows import Rows
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.separator import Outcome
from knapcut._sets import exact_lp, separation
from knapcut._sets.standard_form import StandardForm
from tests.enumeration import random_instance, random_tight_point
from tests.sets.test_separate import check_random_separations


def is_in_standard_relaxation(row, point):
    if workspace.standard_form(row) is None:
        return False
    form, (lower, upper) = StandardForm(row), (row.variables.lower, row.variables.upper)
    is_in_box = (point.signs(lower) >= 0).all() and (point.signs(upper) <= 0).all()
    return is_in_box and dot(form.weights, form.to_standard(point.tolist())) <= form.capacity


@pytest.fixture
def from_nothing(monkeypatch):
    """The kernels decide nothing within the relaxation, and propose no basis."""
    decide, face_of = workspace.decide, workspace.face_of

    def undecided(row, point, budget):
        is_left = is_in_standard_relaxation(row, point)
        return Outcome.UNDECIDED if is_left else decide(row, point, budget)

    monkeypatch.setattr(workspace, "decide", undecided)
    monkeypatch.setattr(workspace, "face_of", lambda *given: (*face_of(*given)[:-1], []))


@pytest.mark.parametrize("infinite", [0, 0.4])
def test_it_works_alone(infinite, from_nothing):
    check_random_separations("alone", 70, size=4, infinite=infinite)


def test_blands_rule_works_alone(from_nothing, monkeypatch):
    monkeypatch.setattr(exact_lp, "STALLED_PIVOTS", -1)
    check_random_separations("bland", 40, size=5)


def test_it_proves_what_rounding_would(from_nothing, monkeypatch):
    monkeypatch.setattr(separation, "round_dependently", lambda *arguments: None)
    check_random_separations("no rounding", 80, size=4, infinite=0.2)


def is_decided(found):
    return isinstance(found, Rows) or found == Outcome.INSIDE


@pytest.mark.parametrize("kind", ["small", "fractions", "wide"])
def test_it_agrees_with_the_kernels(kind, request):
    random, verdicts = Random(f"against {kind}"), []
    for _ in range(200):
        instance = random_instance(random, kind, size=random.randint(3, 12), infinite=0.1)
        row, point = instance.knapsack()._row, to_vector(random_tight_point(random, instance), "x")
        if is_in_standard_relaxation(row, point):
            verdicts.append((row, point, workspace.decide(row, point, Budget())))
    request.getfixturevalue("from_nothing")
    decided = [(row, x, found) for row, x, found in verdicts if is_decided(found)]
    assert {isinstance(found, Rows) for _, _, found in decided} == {True, False}
    for row, point, found in decided:
        exact = separation.separate_exactly(row, point, Budget())
        assert isinstance(exact, Rows) == isinstance(found, Rows)


def test_a_proposed_basis_is_checked_without_an_inverse(monkeypatch):
    monkeypatch.setattr(separation, "MOST_ROWS_TO_INVERT", 0)
    monkeypatch.setattr(separation, "round_dependently", lambda *arguments: None)
    check_random_separations("one system", 100, size=5, infinite=0.2)

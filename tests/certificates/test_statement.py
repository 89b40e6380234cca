"""Every word of a verdict, and every field of a `Verification`, has been checked."""

from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from tests.models import EXAMPLE, hard_model

COOK_KANNAN_SCHRIJVER = kc.Model(
    [0, 0, 1],
    [[-1, 0, 1], [0, -1, 1], [1, 1, 2]],
    row_upper=[0, 0, 2],
    integer=[True, True, False],
    sense="max",
)
"""Its optimum is 0, which split cuts reach at no finite rank."""


def test_a_search_cannot_claim_a_rank(certify, verify):
    model = COOK_KANNAN_SCHRIJVER
    heading, *steps = certify(kc.solve(model))
    heading |= {"claim": "bound"}
    assert verify(model, [heading, *steps]).message == "no solution has an objective above 0"
    assert verify(model, [heading | {"rank": 1}, *steps]) == kc.Verification(
        False, "the field 'rank': the certificate of a search has none"
    )


@pytest.mark.parametrize("field", [{"cutoff": "0"}, {"cuts": []}, {"multipliers": []}], ids=str)
def test_a_search_has_no_other_field_of_a_closure(field, certify, verify):
    heading, *steps = certify(kc.solve(model := COOK_KANNAN_SCHRIJVER))
    assert verify(model, [heading | field, *steps]).message.endswith("of a search has none")


def test_a_closure_has_no_field_of_a_search(certify, verify):
    document = certify(kc.closure(model := kc.read(EXAMPLE)))
    assert verify(model, document | {"decomposition": {}}).message.endswith("closure has none")
    assert verify(model, document | {"search": 1}).message.endswith("closure has none")


def test_only_split_cuts_of_the_model_have_rank_one(certify, verify):
    model = hard_model(Random(2), 10, 3)
    first = certify(kc.closure(model, cuts="gmi", rounds=1))
    assert verify(model, first).message.endswith(", by split cuts of rank 1")
    for rank in (True, 1.0, "1", 2, 0):
        assert verify(model, first | {"rank": rank}).message == "the rank: it is unknown"
    assert "rank" not in verify(model, first | {"rank": None}).message
    for settings in ({"cuts": "gmi", "rank": 3, "rounds": 4}, {"prove": False}):
        other = certify(kc.closure(model, **settings)) | {"rank": 1}
        assert verify(model, other).message.endswith("it is no split cut of the model")


def test_rounded_bounds_are_named_beside_the_rank(certify, verify):
    model = hard_model(Random(2), 10, 3)
    document = certify(kc.closure(model, cuts="gmi", rounds=1))
    wider = model._replace(upper=(Fraction(3, 2),) * 10)
    assert verify(wider, document).message.endswith("bounds of integer variables are rounded")


def test_a_listed_sum_counts_once_and_must_have_rows(certify, verify):
    model = hard_model(Random(5), 10, 3)
    document = certify(kc.closure(model, rows="both", prove=True))
    witness, message = document["witness"], verify(model, document).message
    assert f"the {len(witness['sums'])} listed sums" in message

    def with_sums(sums):
        return verify(model, document | {"witness": witness | {"sums": sums}}).message

    assert with_sums(witness["sums"] * 3) == message
    empty = {"multipliers": [], "points": [["1", []]], "rays": []}
    assert with_sums([*witness["sums"], empty]) == "the point: a sum has no rows"


def test_a_witness_that_the_claim_does_not_need_adds_no_words(certify, verify):
    model = hard_model(Random(5), 10, 3)
    verdict = verify(model, certify(kc.closure(model, prove=True)) | {"claim": "bound"})
    assert verdict.claim == "bound"
    assert verdict.message.startswith("no solution has")


def test_a_claim_without_a_bound_reports_none(certify, verify):
    empty = kc.Model([1], [[2]], 1, 1, upper=1, integer=True)
    heading, *steps = certify(kc.solve(empty))
    assert verify(empty, [heading | {"bound": "7"}, *steps]) == kc.Verification(
        True, "the model has no solution", "infeasible"
    )
    [heading] = certify(kc.solve(endless := kc.Model([-1], integer=True)))
    assert verify(endless, [heading | {"bound": "7"}]).bound is None
    assert verify(endless, [heading, ["close"]]).message.endswith("has no steps")


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (Fraction(1, 4), "0.25"),
        (Fraction(1, 3), "0.3333333333 (1/3)"),
        (10**15 + 1, "1e+15 (1000000000000001)"),
        (10**400 + 1, "the certificate's bound (about 1e+400)"),
        (Fraction(-2, 3 * 10**400), "the certificate's bound (about -6.666666667e-401)"),
    ],
    ids=["decimal", "fraction", "long", "huge", "tiny"],
)
def test_rounded_digits_never_pass_for_the_value(value, text, certify, verify):
    model = kc.Model([1], upper=1, integer=True, offset=value)
    verdict = verify(model, certify(kc.solve(model)))
    assert (verdict.message, verdict.bound) == (f"the optimum is exactly {text}", value)

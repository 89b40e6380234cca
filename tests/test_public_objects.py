"""Public objects behave like plain dataclasses, though they make their fields on demand."""

import copy
import dataclasses
import math
import pickle

import pytest

import knapcut as kc
from tests.models import EXAMPLE


class TaggedModel(kc.Model):
    pass


class TaggedKnapsack(kc.Knapsack):
    pass


class TaggedCut(kc.Cut):
    pass


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_subclass_keeps_its_attributes(duplicate):
    for value in (TaggedModel([1]), TaggedKnapsack([1], 1), TaggedCut([1], 1)):
        value.tag = 7
        again = duplicate(value)
        assert (type(again), again.tag, repr(again)) == (type(value), 7, repr(value))
    assert type(kc.strengthen(TaggedModel([1]))) is TaggedModel


def test_results_turn_into_dictionaries():
    model = kc.read(EXAMPLE)
    assert dataclasses.asdict(kc.closure(model))["bound"] == 152
    assert dataclasses.astuple(kc.compare(model))


def test_fields_are_listed_before_they_are_read():
    assert {"rows", "objective"} <= set(dir(kc.Model([1])))
    assert "x" in dir(kc.Knapsack([1], 1).maximize([1]))


def test_a_float_separator_can_be_copied():
    separator = copy.deepcopy(kc.FloatSeparator([[5, 5, 5]], 0, 11, [0] * 3, 1, True))
    assert separator.separate([1, 1, 0.2])[0].rhs == 2


def test_a_bound_past_the_doubles_has_a_proof(tmp_path):
    upper = [10**400, math.inf]
    model = kc.Model([1, -1], [[2, 0]], row_upper=3, upper=upper, integer=True, sense="max")
    result = kc.closure(model, time_limit=0)
    kc.write_certificate(result, tmp_path / "proof.json")
    assert kc.verify(model, tmp_path / "proof.json").bound == result.bound >= 1

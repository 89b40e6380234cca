"""Many rows against one floating-point point."""

from random import Random

import numpy as np
import pytest

import knapcut as kc
from knapcut._core.numbers import to_public_bound
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.sets.engine import Engine
from knapcut._sets import engine
from knapcut._sets.engine import Effort, Knapsacks
from tests.enumeration import check_valid, random_instance, random_tight_point


def problems(seed, kind, count=150):
    """Knapsacks on disjoint variables, and one point for all."""
    random = Random(seed)
    instances = []
    while len(instances) < count:
        instance = random_instance(random, kind, size=4, infinite=0.1 * (kind == "fractions"))
        variables = instance.knapsack()._row.variables
        if not variables.is_empty:  # an LP solution meets the bounds, once they are rounded
            instance.lower, instance.upper = (
                list(map(to_public_bound, bounds)) for bounds in (variables.lower, variables.upper)
            )
            instances.append(instance)
    points = [random_tight_point(random, instance) for instance in instances]
    return instances, points


def separate_all(instances, points, threads=1, work=10**8):
    knapsacks = Knapsacks(Engine(4 * len(instances)))
    for number, instance in enumerate(instances):
        knapsacks.engine.add(instance.knapsack()._row, 4 * number + np.arange(4))
    point = np.array(points, dtype=float).ravel()
    return knapsacks.separate(point, None, Effort(1e-7, work, Deadline(), threads))


@pytest.mark.parametrize("kind", ["small", "fractions", "wide"])
def test_cuts_are_valid_and_no_deep_one_is_missed(kind, number_type):
    instances, points = problems(f"engine {kind} {number_type}", kind)
    found = separate_all(instances, points)
    cuts = {number: kc.Cut._from_row(cut) for number, cut in found.cuts}
    assert len(cuts) > 10
    assert (found.unfinished, found.abandoned) == ([], 0)
    for number, (instance, point) in enumerate(zip(instances, points, strict=True)):
        if number in cuts:
            check_valid(instance, cuts[number])
            assert cuts[number].violation(point) > 0
        elif (missed := instance.knapsack().separate(point).cut) and missed.values:
            assert missed.violation(point) <= 1e-4 * max(map(abs, missed.values), default=1)


def test_rounded_lifting_coefficients_stay_valid(tune):
    tune(precision=2)
    instances, points = problems("precision", "fractions", 200)
    found = separate_all(instances, points)
    assert len(found.cuts) > 30
    for number, cut in found.cuts:
        check_valid(instances[number], kc.Cut._from_row(cut))


@pytest.mark.parametrize("work", [10**6, 3000])
@pytest.mark.parametrize("kind", ["fractions", "huge"])
def test_results_do_not_depend_on_the_threads(kind, work, monkeypatch):
    monkeypatch.setattr(engine, "LEAST_WORK_PER_THREAD", 1)
    instances, points = problems("threads", kind, 400)
    alone = separate_all(instances, points, 1, work)
    assert alone.cuts or alone.unfinished
    assert all(separate_all(instances, points, count, work) == alone for count in (2, 5))

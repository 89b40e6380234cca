import itertools
import math
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from knapcut import cuts
from knapcut._core.numbers import Rationals
from knapcut._kernels.model.rows import Rows
from knapcut._kernels.sets.workspace import substitute
from tests.enumeration import INF, Instance, check_valid, dot, random_instance, random_tight_point
from tests.models import random_model, solutions

ROW = kc.Knapsack([6, 4], 9, upper=INF)
FROM_MULTIPLIERS = [
    cuts.chvatal_gomory,
    cuts.burdet_johnson,
    cuts.strong_chvatal_gomory,
    cuts.two_step,
]


def test_example_1():
    assert cuts.chvatal_gomory(ROW, "1/6") == kc.Cut([1, 0], 1)
    assert cuts.burdet_johnson(ROW, "1/6") == kc.Cut([1, "1/3"], 1)
    assert cuts.strong_chvatal_gomory(ROW, "1/6") == kc.Cut([2, 1], 2)


def test_example_2_as_corrected():
    assert cuts.chvatal_gomory(ROW, "4/7") == kc.Cut([3, 2], 5)
    assert cuts.burdet_johnson(ROW, "4/7") == kc.Cut(["10/3", "13/6"], 5)
    assert cuts.strong_chvatal_gomory(ROW, "4/7") == kc.Cut([23, 15], 35)
    assert cuts.chvatal_gomory(ROW, "2/7") == kc.Cut([1, 1], 2)
    assert cuts.two_step(ROW, "4/7") == kc.Cut([3, 2], 4)


def per_unit(cut):
    return [Fraction(value, abs(cut.rhs)) for value in cut.coefficients]


def dominates(strong, weak):
    """Over x >= 0, for right-hand sides of one sign."""
    return all(a >= b for a, b in zip(per_unit(strong), per_unit(weak), strict=True))


def test_strengthened_cuts_dominate_the_chvatal_gomory_cut():
    random, strict = Random("dominance"), set()
    for _ in range(400):
        row = kc.Knapsack(
            [random.randint(-9, 30) for _ in range(4)], random.randint(30, 60), upper=INF
        )
        multiplier = Fraction(random.randint(1, 9), random.randint(2, 23))
        plain, first, second = (make(row, multiplier) for make in FROM_MULTIPLIERS[:3])
        assert plain == kc.Cut(
            [math.floor(multiplier * w) for w in row.weights], math.floor(multiplier * row.capacity)
        )
        assert dominates(first, plain)
        assert dominates(second, plain)
        strict.add((dominates(first, second), dominates(second, first)))
    assert strict >= {(True, False), (False, True)}  # neither always dominates the other


@pytest.mark.parametrize("make", FROM_MULTIPLIERS)
def test_cuts_from_multipliers_are_valid(make):
    random = Random(make.__name__)
    for _ in range(80):
        model = random_model(random, size=4)
        signs = [-1 if row.upper == INF else 1 for row in model.rows]
        cut = make(
            model, [sign * Fraction(random.randint(0, 12), random.randint(1, 13)) for sign in signs]
        )
        assert all(dot(cut.coefficients, x) <= cut.rhs for x in solutions(model))


def test_cuts_from_equations_are_valid_and_dominate_the_fractional_cut():
    random = Random("equations")
    for _ in range(300):
        denominator = random.randint(2, 13)
        row = [Fraction(random.randint(-20, 20), denominator) for _ in range(3)]
        rhs, t = Fraction(random.randint(1, 30), denominator), random.choice((1, 1, -1, 2, 3))
        made = [
            make([1, *row], rhs, t=t)
            for make in (cuts.gomory_fractional, cuts.gomory_mixed_integer, cuts.strong_fractional)
        ]
        assert made[0] == kc.Cut([0, *(-(t * a % 1) for a in row)], -(t * rhs % 1))
        for x in itertools.product(range(5), repeat=3):
            if (rhs - dot(row, x)).denominator == 1:
                assert all(dot(cut.coefficients[1:], x) <= cut.rhs for cut in made)
        if t * rhs % 1:
            assert dominates(made[1], made[0])
            assert dominates(made[2], made[0])
        if t > 0 and Fraction(1, 2) <= t * (rhs % 1) < 1:  # Proposition 2
            assert dominates(made[0], cuts.gomory_fractional([1, *row], rhs))


def test_the_mixed_integer_cut_prices_continuous_variables_by_sign():
    cut = cuts.gomory_mixed_integer([1, 0.5, 2, -3], 1.25, [True, True, False, False])
    assert cut == kc.Cut([0, "-2/3", -8, -4], -1)


@pytest.mark.parametrize("kind", ["small", "fractions", "huge"])
def test_mir_cuts_are_valid_and_violated(kind):
    random, found = Random(f"mir {kind}"), 0
    for _ in range(300):
        instance = random_instance(random, kind, size=4, infinite=0.15 * (kind != "huge"))
        point = random_tight_point(random, instance)
        if cut := cuts.mir(instance.knapsack(), point):
            found += 1
            assert cut.violation(point) > 0
            check_valid(instance, cut)
    assert found > 40


def test_lifted_covers_are_valid_and_violated():
    random, found = Random("covers"), 0
    for _ in range(300):
        weights = [random.choice((1, 1, -1)) * random.randint(1, 20) for _ in range(7)]
        instance = Instance(weights, random.randint(0, 30), [0] * 7, [1] * 7, [True] * 7)
        point = random_tight_point(random, instance)
        if cut := cuts.lifted_cover(instance.knapsack(), point):
            found += 1
            assert cut.violation(point) > 0
            check_valid(instance, cut)
    assert found > 100


def test_shortened_cuts_follow_from_the_long_ones():
    random = Random("shorten")
    for _ in range(300):
        instance = random_instance(random, "huge", infinite=0.3)
        rhs, terms = int(instance.capacity), Rationals(instance.weights).terms()
        size, variables = len(instance.weights), instance.knapsack()._row.variables
        row, divisor = substitute(
            Rows.single(size, terms, terms.values(), rhs), Rows(size), variables, 8
        )
        cut, factor = kc.Cut._from_row(row), Fraction(1, divisor)
        errors = [
            short - factor * long
            for short, long in zip(cut.coefficients, instance.weights, strict=True)
        ]
        bounds = zip(errors, variables.lower, variables.upper, strict=True)
        assert (
            factor * rhs + sum(e * (high if e > 0 else low) for e, low, high in bounds if e)
            <= cut.rhs
        )
        if (-INF, INF) not in zip(instance.lower, instance.upper, strict=True):
            assert (
                max(map(abs, cut.coefficients)) <= 256
                or factor * max(map(abs, instance.weights)) < 10**4
            )


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (
            lambda: cuts.chvatal_gomory(kc.Knapsack([1, -1], 2, integer=[True, False]), 0.5),
            "continuous",
        ),
        (lambda: cuts.chvatal_gomory(kc.Knapsack([1], 2, -INF, INF), 0.5), "free variable"),
        (lambda: cuts.chvatal_gomory(ROW, -1), r"multipliers\[0\]"),
        (lambda: cuts.two_step(ROW, [1, 2]), "multipliers: expected 1"),
        (lambda: cuts.burdet_johnson([6, 4], 1), "rows: expected"),
        (lambda: cuts.gomory_fractional([1], 0.5, t=0.5), "t: expected"),
        (lambda: cuts.lifted_cover(ROW, [0, 0]), "0-1"),
        (lambda: cuts.mir(ROW, [0]), "point"),
    ],
)
def test_bad_arguments_are_named(call, complaint):
    with pytest.raises(kc.InputError, match=complaint):
        call()

"""`floats="intended"`, against the same arithmetic done in fractions."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import knapcut as kc


def meant(*values):
    return list(kc.Model(values, floats="intended").objective)


def each_alone(values):
    """Bounds share no row, so no common denominator limits them."""
    return list(kc.Model([0] * len(values), lower=values, floats="intended").lower)


def test_sums_products_and_quotients_of_decimals():
    random, pairs = Random(1), []
    for _ in range(3000):
        a, b, c = (Fraction(random.randint(1, 9999), 10 ** random.randint(0, 2)) for _ in range(3))
        days = [Fraction(random.randint(1, 99999), 100) for _ in range(random.randint(2, 52))]
        parts = random.randint(2, 60)
        pairs += [
            (float(a) * float(b), a * b),
            (-(float(a) + float(b)) * parts, -(a + b) * parts),
            (sum(map(float, days)), sum(days)),
            (float(c) / parts, c / parts),
            (1 / int(100 * a % 9999 + 1), Fraction(1, int(100 * a % 9999 + 1))),
        ]
    doubles, exact = zip(*pairs, strict=True)
    assert each_alone(doubles) == list(exact)


@pytest.mark.parametrize(
    ("double", "number"),
    [
        (0.29 * 100, 29),
        (1.1 - 1, "0.1"),
        (0.333333333333333, "1/3"),
        (1234567890.1 + 0.02, "1234567890.12"),
        (0.29 * 1e16, 29 * 10**14),
        (3 * 1.1e-30, "3.3e-30"),
        (7 / 86400, "7/86400"),
    ],
)
def test_known_doubles(double, number):
    assert meant(double, -double) == [Fraction(number), -Fraction(number)]


def test_whole_doubles_and_deliberate_differences_stay():
    whole = [2.0**53 - 1, 1e15 + 1, 999999999999999.0, 1e22, 1.0000000000000002e22, 1e300]
    apart = [1 - 1e-12, 1 + 1e-14, 0.3333333333, 0.33333333333333, 5e-324, 0.1 + 0.2 - 0.3, math.pi]
    assert meant(*whole, *apart) == list(kc.Model([*whole, *apart]).objective)


def test_short_decimals_never_move():
    random = Random(2)
    texts = [f"{random.randint(1, 10**10 - 1)}e{random.randint(-40, 3)}" for _ in range(50_000)]
    assert each_alone(list(map(float, texts))) == list(map(Fraction, texts))


def test_arbitrary_doubles_seldom_move_and_never_far():
    values = np.exp(np.random.default_rng(3).uniform(-12, 12, 200_000))
    pairs = zip(kc.Model(values).objective, each_alone(values), strict=True)
    moves = [(given, number) for given, number in pairs if given != number]
    assert len(moves) < 20
    for given, number in moves:
        assert abs(number - given) < 2e-15 * given
        assert number.denominator < given.denominator


def test_only_doubles_move():
    text = repr(0.29 * 100)
    given = [text, Fraction(text), Decimal(text), np.float32(1 / 3), np.float64(text), float(text)]
    expected = (*[Fraction(text)] * 3, Fraction("0.33333334"), 29, 29)
    model = kc.Model(
        iter(given), [given] * 6, given, upper=np.array(given, dtype=object), floats="intended"
    )
    assert model.objective == model.rows[0].values == model.upper == expected
    assert tuple(row.lower for row in model.rows) == expected
    assert kc.Model([1], upper=text, floats="intended").upper == (Fraction(text),)


def test_every_kind_of_argument_is_read():
    from scipy import sparse

    third, tenths = 1 / 3, 0.1 + 0.2
    exact = kc.Model(["1/3"], [["0.3"]], "-1/3", "0.3", "-0.3", "1/3", offset="0.3")
    for matrix in ([[tenths]], [{0: tenths}], np.array([[tenths]]), sparse.csr_array([[tenths]])):
        limits = -third, [tenths], np.array(-tenths), np.array([third])
        model = kc.Model([third], matrix, *limits, offset=tenths, floats="intended")
        assert model == exact
    for each in (model, pickle.loads(pickle.dumps(model))):
        assert "moved 7 numbers by up to 4e-17" in kc.solve(each).notes[0]
        assert kc.closure(each).notes[0] == kc.solve(each).notes[0]
    with pytest.raises(kc.InputError, match="floats: expected 'exact' or 'intended'"):
        kc.Model([1], floats="rounded")


def test_a_highs_model_can_be_read_as_intended():
    import highspy

    highs = highspy.Highs()
    highs.silent()
    x = highs.addIntegral(0, 0.29 * 100, -1)
    highs.addConstr(x / 3 <= 29 / 3)
    assert kc.solve(kc.Model(highs, floats="intended")).objective == -29
    assert kc.solve(kc.Model(highs)).objective == -28


def test_a_row_grows_no_wild_denominator():
    short, long = ([1 / k for k in range(1, count)] for count in (100, 3000))
    model = kc.Model(long, [long, dict(enumerate(short))], floats="intended")
    assert model.objective == model.rows[0].values == kc.Model(long).objective
    assert model.rows[1].values == tuple(Fraction(1, k) for k in range(1, 100))


@pytest.mark.parametrize("double", [1e15 - 0.5, 5e14 + 0.5, 5e13 - 0.05])
def test_the_fraction_of_a_huge_double_stays(double):
    assert meant(double) == [Fraction(repr(double))]


def quotients(seed):
    random = Random(seed)
    return [Fraction(random.randint(100, 999), random.randint(100, 999)) for _ in range(3)]


@pytest.mark.parametrize("seed", range(20))
def test_a_side_that_is_a_sum_of_its_coefficients(seed):
    weights = list(map(float, quotients(seed)))
    model = kc.Model([1] * 3, [weights], sum(weights), sum(weights), floats="intended")
    assert model.is_feasible([1, 1, 1])
    other = kc.Model([1] * 3, [weights], row_upper=math.pi, floats="intended")
    assert other.rows[0].upper == Fraction(repr(math.pi))


@pytest.mark.parametrize("seed", range(5))
def test_such_a_side_in_pyomo(seed):
    pyo = pytest.importorskip("pyomo.environ")
    from knapcut.pyomo import to_model

    weights, model = list(map(float, quotients(seed))), pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.row = pyo.Constraint(
        expr=sum(weight * model.x[j] for j, weight in enumerate(weights)) == sum(weights)
    )
    assert to_model(model).is_feasible([1, 1, 1])

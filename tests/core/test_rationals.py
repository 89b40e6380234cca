"""The compiled vectors and rows, against plain fractions."""

import math
import operator
import struct
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from knapcut._core.numbers import Rationals, to_vector
from knapcut._kernels.core.products import dot
from knapcut._kernels.model.rows import Rows


def number(random):
    """Often at the edge of a machine word."""

    def whole():
        bits = random.choice((0, 1, 3, 30, 31, 61, 62, 63, 64, 124, 127, 200))
        return random.choice((2**bits + random.randint(-1, 1), random.getrandbits(bits)))

    return Fraction(random.choice((-1, 1)) * whole(), random.choice((1, 2**20, 6, whole() or 1)))


def numbers(random, count):
    return [number(random) for _ in range(count)]


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic(operation):
    random = Random(operation.__name__)
    first, second = numbers(random, 3000), [value or 1 for value in numbers(random, 3000)]
    result = operation(Rationals(first), Rationals(second))
    assert result.tolist() == (expected := list(map(operation, first, second)))
    assert (result, hash(result)) == (Rationals(expected), hash(Rationals(expected)))


def test_a_long_product_with_a_common_divisor():
    first, second = Fraction(2**53 - 1025, 2**53), 10**15
    assert dot(Rationals([first]), Rationals([second])) == first * second


def test_signs_and_rounding():
    random = Random("signs")
    first, second = [*numbers(random, 3000), math.inf], [*numbers(random, 3000), math.inf]
    signs = [(a > b) - (a < b) for a, b in zip(first, second, strict=True)]
    assert Rationals(first).signs(Rationals(second)).tolist() == signs
    rounded = Rationals(first).rounded(np.ones(3001, dtype=bool), -1)
    assert rounded.tolist() == [*map(math.floor, first[:-1]), math.inf]


def test_a_double_means_its_shortest_decimal():
    random = Random("doubles")
    values = [struct.unpack("d", random.randbytes(8))[0] for _ in range(2000)]
    values += [random.random() * 10.0 ** random.randint(-9, 18) for _ in range(20_000)]
    values += [round(random.uniform(-1e4, 1e4), random.randint(0, 12)) for _ in range(10_000)]
    values += [math.nextafter(2.0**e, way) for e in range(-70, 70) for way in (0, 2.0**e, 1e99)]
    values = list(filter(math.isfinite, values))
    expected = [Fraction(repr(value)) for value in values]
    assert to_vector(np.array(values), "a").tolist() == to_vector(values, "a").tolist() == expected


def test_products_of_rows():
    random = Random("rows")
    for _ in range(300):
        entries = [(random.randrange(3), random.randrange(4), number(random)) for _ in range(9)]
        dense = np.zeros((3, 4), dtype=object)
        for i, j, value in entries:
            dense[i, j] += value
        places, columns, values = zip(*entries, strict=True)
        sides = Rationals.full(3, -math.inf), Rationals(numbers(random, 3))
        rows = Rows.from_entries(4, places, columns, Rationals(values), *sides)
        x, y = numbers(random, 4), numbers(random, 3)
        assert rows.times(Rationals(x)).tolist() == list(dense @ x)
        assert rows.combination(Rationals(y)).tolist() == list(y @ dense)
        assert dot(Rationals(x), Rationals(dense[0])) == dense[0] @ x
        whole, scales = rows.made_whole()
        assert whole == rows.scaled(scales)
        assert whole.values.whole().all()

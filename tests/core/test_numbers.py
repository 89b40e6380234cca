import math
import random
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq, mpz

from knapcut import InputError
from knapcut._core import numbers


@pytest.mark.parametrize(
    "value",
    [
        *(0.1, np.float64(0.1), np.float32(0.1), Decimal("0.10"), Fraction(1, 10), mpq(1, 10)),
        *("0.1", " .1 ", "+1e-1", "1.D-01", "1/10", "010/100"),
    ],
)
def test_every_spelling_of_a_tenth(value):
    converted = numbers.to_rational(value, "a")
    assert type(converted) is mpq
    assert converted == Fraction(1, 10)


def test_large_numbers_stay_exact():
    values = [2**80 + 1, mpz(2**80 + 1), np.uint64(2**64 - 1), 1e23, "9" * 5000]
    expected = [2**80 + 1, 2**80 + 1, 2**64 - 1, 10**23, 10**5000 - 1]
    assert numbers.to_exact(values, "a") == expected


def test_decimals_agree_with_fraction():
    generator = random.Random(1)
    for _ in range(2000):
        whole, fraction = (str(generator.randrange(10**20))[generator.randrange(9) :] for _ in "ab")
        text = f"{generator.choice('+-')}{whole}.{fraction}e{generator.randint(-400, 400)}"
        assert numbers.parse_number(text) == Fraction(text)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        *[(value, "NaN") for value in (math.nan, np.float32("nan"), Decimal("NaN"), "-nan")],
        *[(text, "not a number") for text in ("", ".", "1,5", "1_000", "0x10", "e5", "٣", "--1")],
        *[(value, "expected a number") for value in (None, 1j, b"1", [1])],
        (math.inf, "must be finite"),
        ("1/0", "divides by zero"),
        ("1e999999999", "past the limit"),
        pytest.param("1" * 100_001, "longer than the limit", id="long"),
    ],
)
def test_bad_numbers_name_the_entry(value, message):
    with pytest.raises(InputError, match=rf"^a\[1\]: .*{message}"):
        numbers.to_exact([0, value], "a")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        *[(values, "expected a sequence") for values in (3, "12", {1, 2}, {0: 1, 1: 1})],
        (np.ones((2, 1)), "expected one dimension"),
        ([1, 2, 3], "expected 2 values, got 3"),
    ],
)
def test_bad_sequences(values, message):
    with pytest.raises(InputError, match=re.escape(f"a: {message}")):
        numbers.to_exact(values, "a", 2)


def test_one_bound_or_flag_stands_for_all():
    assert numbers.to_limits("-Infinity", "a", 2, -1).tolist() == [-math.inf] * 2
    assert numbers.to_limits(np.array(0.5), "a", 2, 1).tolist() == [Fraction(1, 2)] * 2
    assert numbers.to_flags(np.array([1, 0]), "a", 2).tolist() == [True, False]
    assert numbers.to_flags(True, "a", 2).tolist() == [True, True]


@pytest.mark.parametrize("value", [True, 1.0, "1", 0])
def test_counts_are_whole_numbers(value):
    with pytest.raises(InputError, match="a: expected a whole number of at least 1"):
        numbers.to_count(value, "a", least=1)


def test_numbers_going_out():
    assert numbers.to_float(-mpq(10**400)) == -math.inf
    assert list(map(type, numbers.to_public_vector([mpq(1, 2), mpq(1)]))) == [Fraction, int]
    assert numbers.clear_denominators([mpq(1, 4), mpq(-5, 6), 2]) == ([3, -10, 24], 12)


@pytest.mark.parametrize(
    "values", [[], [3, -(10**30)], [mpq(1, 4), mpq(-5, 6), 2], [mpq(1, 3**50), 10**30, mpq(7, 2)]]
)
def test_a_vector_and_a_list_lose_their_denominators_alike(values):
    whole, scale = numbers.clear_denominators(numbers.Rationals(values))
    assert (whole, scale) == numbers.clear_denominators(values)
    assert {type(value) for value in [*whole, scale]} == {int}

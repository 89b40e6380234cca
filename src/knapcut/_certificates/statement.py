"""Puts into words what the checker has proved. It sees neither the certificate nor the model."""

from decimal import MAX_EMAX, MIN_EMIN, Context
from fractions import Fraction

from knapcut._certificates.checker.certificate import Proved
from knapcut._core.numbers import number_text

LONGEST_SHOWN = 10**40
"""A number with a longer numerator or denominator would bury the sentence."""
LEADING_BITS = 200
"""More than enough to tell the first ten digits of a long number."""


def statement(proved: Proved) -> str:
    if proved.bound is None:
        is_unbounded = proved.claim == "unbounded"
        return "the model is unbounded" if is_unbounded else "the model has no solution"
    value = _value_text(Fraction(proved.bound))
    if proved.claim == "optimum":
        return f"the optimum is exactly {value}"
    if proved.claim == "closure":
        return _closure_statement(proved, value)
    text = f"no solution has an objective {'above' if proved.is_maximized else 'below'} {value}"
    if proved.has_rank_one:
        text += ", by split cuts of rank 1"
        if proved.has_rounded_bounds:
            text += " once the bounds of integer variables are rounded"
    return text


def _closure_statement(proved: Proved, value: str) -> str:
    rows = ["the model's rows"] if proved.covers_formulation else []
    if count := proved.sum_count:
        rows.append(f"the {count} listed {'sum' if count == 1 else 'sums'} of rows")
    if count := proved.gub_count:
        rows.append(f"the {count} listed {'knapsack' if count == 1 else 'knapsacks'} with groups")
    if not rows:
        return (
            f"the LP relaxation, with the bounds of integer variables rounded, has exactly "
            f"the value {value}; the claim covers the hull of no row"
        )
    return f"the knapsack closure of {' and '.join(rows)} is exactly {value}"


def _value_text(value: Fraction) -> str:
    """It never passes rounded digits off as the value."""
    if max(abs(value.numerator), value.denominator) > LONGEST_SHOWN:
        return f"the certificate's bound (about {_ten_digits(value)})"
    digits = number_text(value).split()[0]
    return digits if Fraction(digits) == value else f"{digits} ({value})"


def _ten_digits(value: Fraction) -> str:
    """Also past the range of doubles, and without the quadratic time of converting all digits."""
    wide, narrow = (Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX) for digits in (30, 10))
    ends = []
    for whole in (value.numerator, value.denominator):
        dropped = max(whole.bit_length() - LEADING_BITS, 0)
        ends.append(wide.multiply(whole >> dropped, wide.power(2, dropped)))
    rounded = narrow.normalize(narrow.divide(*ends))
    return f"{rounded:f}" if -5 < rounded.adjusted() < 10 else f"{rounded:e}"

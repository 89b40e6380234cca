"""Small rows that are hard for their size: python -m bench.stalls KIND

Each seeded row is maximized, and separated from a few points. The certificate checker confirms the
maximum and every cut. The table has the slowest call of each sort.
"""

import argparse
import math
from collections.abc import Callable
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

import knapcut as kc
from bench.harness import Record, measure, parse_options, print_table, require, timed
from knapcut._certificates.checker.knapsack import holds
from knapcut._certificates.checker.problem import Clock, Undecided, Variable

SEEDS = 60
LIMIT = 10
SLOW = 1


class Row(NamedTuple):
    weights: list[int]
    capacity: int
    lower: Any = 0
    upper: Any = math.inf
    integer: Any = True
    profits: list[int] | None = None


def two_integers(random: Random) -> Row:
    base = 10 ** random.randint(6, 14)
    weights = [base + random.randint(1, random.choice((100, base))) for _ in range(2)]
    return Row(weights, random.randint(base**2 // 100, base**2))


def frobenius(random: Random) -> Row:
    """Weights near multiples of one number, after Cornuéjols, Urbaniak, Weismantel and Wolsey."""
    base = random.randint(5000, 10 ** random.randint(4, 7))
    multiples = [random.randint(1, 9) for _ in range(random.randint(1, 6))]
    weights = [base, base + 1, *(k * base + random.randint(0, k) for k in multiples)]
    return Row(weights, random.randint(base // 4, base // 2) * base + base - 1)


def few_integers(random: Random) -> Row:
    """With and without bounds, signs and a continuous variable."""
    size, base = random.randint(2, 6), 10 ** random.randint(5, 12)
    weights = [random.randint(base, 5 * base) for _ in range(size)]
    reach = random.choice((3, 10, 100)) * round(base ** (1 / size))
    upper = [random.choice((math.inf, reach, reach // 3)) for _ in weights]
    profits = [weight + random.choice((0, 0, random.randint(-3, 3))) for weight in weights]
    capacity = random.randint(reach * base // 2, reach * base)
    if random.random() < 0.3:
        weights[0], profits[0], upper[0] = -weights[0], -profits[0], reach
    if random.random() < 0.5:
        return Row(weights, capacity, 0, upper, True, profits)
    weight, profit, room = random.choice(((-1, -2, math.inf), (1, 0, 50), (2, 1, base // 1000)))
    integer = [True] * size + [False]
    return Row([*weights, weight], capacity, 0, [*upper, room], integer, [*profits, profit])


def subset_sum(random: Random) -> Row:
    bits = random.choice((50, 70, 100))
    weights = [random.getrandbits(bits) for _ in range(random.randint(30, 40))]
    return Row(weights, sum(each for each in weights if random.random() < 0.5), 0, 1)


def anything(random: Random) -> Row:
    size, digits = random.randint(2, 8), random.randint(1, 12)
    weights = [
        random.choice((1, 1, -1)) * random.randint(1, 10 ** random.choice((digits, digits, 2)))
        for _ in range(size)
    ]
    lower = [random.choice((0, 0, 0, -5, -math.inf)) for _ in weights]
    upper = [random.choice((1, 7, 1000, 10**6, math.inf)) for _ in weights]
    integer = [random.random() < 0.85 for _ in weights]
    return Row(weights, random.randint(0, 10 ** (digits + 3)), lower, upper, integer)


KINDS: dict[str, Callable[[Random], Row]] = {
    each.__name__.replace("_", "-"): each
    for each in (two_integers, frobenius, few_integers, subset_sum, anything)
}


def points_on_row(knapsack: kc.Knapsack, random: Random) -> list[list[Fraction]]:
    """Like the solutions of LPs: with one, three and up to eight variables between their bounds.
    A subset sum also has all of them there.
    """
    points, weights = [], knapsack.weights
    reach = abs(knapsack.capacity) / max(map(abs, weights)) / len(weights) + 1
    lower = [-math.ceil(reach) if low == -math.inf else low for low in knapsack.lower]
    for moving in (1, 3, 8) * 200:
        upper = [min(high, math.ceil(reach)) for high in knapsack.upper]
        x = [
            random.choice((low, high if high <= 1 else low))
            for low, high in zip(lower, upper, strict=True)
        ]
        *others, last = random.sample(range(len(x)), min(moving, len(x)))
        for j in others:
            x[j] = lower[j] + (upper[j] - lower[j]) * Fraction(random.randint(1, 999), 1000)
        x[last] += (knapsack.capacity - sum(map(Fraction.__mul__, weights, x))) / weights[last]
        if knapsack.lower[last] <= x[last] <= knapsack.upper[last]:
            points.append((moving, x))
    centre = (
        knapsack.capacity / sum(weights) if set(knapsack.upper) == {1} and min(weights) > 0 else 0
    )
    return [*dict(points).values(), *[[centre] * len(weights)] * (0 < centre < 1)]


def checker_confirms(knapsack: kc.Knapsack, profits: Any, most: Any, limit: float) -> bool | None:
    variables = {
        j: Variable(*(None if abs(end) == math.inf else end for end in ends), integer)
        for j, (*ends, integer) in enumerate(
            zip(knapsack.lower, knapsack.upper, knapsack.integer, strict=True)
        )
    }
    forms = [dict(enumerate(map(Fraction, form))) for form in (profits, knapsack.weights)]
    try:
        return holds(forms[0], Fraction(most), forms[1], knapsack.capacity, variables, Clock(limit))
    except Undecided:
        return None


def run(kind: str, seed: int, limit: float) -> Record:
    row = KINDS[kind](random := Random(seed))
    knapsack, profits = kc.Knapsack(*row[:5]), row.profits or row.weights
    best, seconds = timed(lambda: knapsack.maximize(profits, limit))
    times, claims = {"maximize": [seconds], "separate": [0.0], "checker": [0.0]}, []
    if best.status == "optimal":
        claims += [(profits, best.value, True), (profits, best.value - Fraction(1, 1000), False)]
    for x in points_on_row(knapsack, random):
        found, seconds = timed(lambda: knapsack.separate(x, limit))
        times["separate"].append(seconds)
        if found.cut:
            require(found.cut.violation(x) > 0, f"a cut is not violated with seed {seed}")
            claims.append((found.cut.coefficients, found.cut.rhs, True))
    for form, most, is_valid in claims:
        verdict, seconds = timed(lambda: checker_confirms(knapsack, form, most, limit))
        require(verdict in (is_valid, None), f"the checker disagrees with seed {seed}")
        times["checker"].append(seconds)
    return {call: max(seconds) for call, seconds in times.items()}


def main(options: argparse.Namespace) -> None:
    seeds = list(map(int, options.names)) or range(SEEDS)
    calls = [("stalls.run", options.part, seed, options.limit or LIMIT) for seed in seeds]
    records, rows = dict(zip(seeds, measure(calls, options), strict=True)), []
    for call in ("maximize", "separate", "checker"):
        times = sorted(record[call] for record in records.values())
        slow = " ".join(str(seed) for seed, record in records.items() if record[call] > SLOW)
        rows.append([call, 1000 * times[len(times) // 2], 1000 * times[-1], slow])
    print_table(f"call|median, ms|slowest, ms|seeds over {SLOW} s", rows)


if __name__ == "__main__":
    main(parse_options(__doc__, KINDS))

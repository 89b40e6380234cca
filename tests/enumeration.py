"""Random small knapsacks, and their answers by enumeration in Fractions."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import knapcut as kc

INF = math.inf


def dot(first, second):
    return sum(a * b for a, b in zip(first, second, strict=True))


@dataclass
class Instance:
    weights: list
    capacity: Fraction
    lower: list
    upper: list
    integer: list
    at_most_one: tuple = ()
    exactly_one: tuple = ()
    count: tuple | None = None
    min_weight: Fraction | float = -INF

    def knapsack(self):
        row = self.weights, self.capacity, self.lower, self.upper, self.integer
        names = "at_most_one", "exactly_one", "count", "min_weight"
        return kc.Knapsack(*row, **{name: getattr(self, name) for name in names})

    def binaries(self):
        ranges = zip(self.lower, self.upper, self.integer, strict=True)
        return [j for j, (low, high, whole) in enumerate(ranges) if whole and low > -1 and high < 2]

    def meets_groups_and_count(self, x):
        return (
            all(sum(x[j] for j in group) <= 1 for group in self.at_most_one)
            and all(sum(x[j] for j in group) == 1 for group in self.exactly_one)
            and (
                not self.count
                or self.count[0] <= sum(x[j] for j in self.binaries()) <= self.count[1]
            )
        )

    def contains(self, x):
        is_in_range = self.min_weight <= dot(self.weights, x) <= self.capacity
        return (
            is_in_range
            and self.meets_groups_and_count(x)
            and all(
                low <= value <= high and (not whole or value == int(value))
                for value, low, high, whole in zip(
                    x, self.lower, self.upper, self.integer, strict=True
                )
            )
        )

    def is_ray(self, ray):
        weight = dot(self.weights, ray)
        return (weight == 0 or (weight < 0 and self.min_weight == -INF)) and all(
            (step >= 0 or low == -INF) and (step <= 0 or high == INF)
            for step, low, high in zip(ray, self.lower, self.upper, strict=True)
        )

    def has_improving_ray(self, profits):
        """The extreme rays of the cone move at most two variables."""
        size = len(self.weights)
        for i, j in itertools.product(range(size), repeat=2):
            for sign, other_sign in itertools.product((1, -1), (1, 0, -1)):
                ray = [0] * size
                ray[j] = other_sign * abs(self.weights[i])
                ray[i] = sign * (abs(self.weights[j]) or 1)
                if self.is_ray(ray) and dot(profits, ray) > 0:
                    return True
        return False

    def points(self, window=14):
        """Every vertex, if infinite ranges of integer variables are cut to a window."""
        size = len(self.weights)
        choices = []
        for low, high, whole in zip(self.lower, self.upper, self.integer, strict=True):
            if whole:
                start = math.ceil(low) if low > -INF else math.floor(min(high, 0)) - window
                stop = math.floor(high) if high < INF else math.ceil(max(low, 0)) + window
                choices.append(range(start, stop + 1))
            else:
                choices.append({bound for bound in (low, high) if abs(bound) < INF} or {0})
        fillers = [j for j in range(size) if not self.integer[j] and self.weights[j]]
        sides = [side for side in (self.capacity, self.min_weight) if side > -INF]
        for x in filter(self.meets_groups_and_count, itertools.product(*choices)):
            weight = dot(self.weights, x)
            if self.min_weight <= weight <= self.capacity and (not fillers or self.contains(x)):
                yield x
            for j, side in itertools.product(fillers, sides):
                filled = (*x[:j], x[j] + Fraction(side - weight) / self.weights[j], *x[j + 1 :])
                if self.contains(filled):
                    yield filled

    def has_endless_integer(self):
        ranges = zip(self.lower, self.upper, self.integer, strict=True)
        return any(whole and high - low == INF for low, high, whole in ranges)


def random_number(random, kind, low, high):
    value = random.randint(low, high)
    if kind == "fractions":
        return Fraction(value, random.choice((1, 1, 2, 3, 10)))
    if kind in ("wide", "huge") and value:
        return value * (2**70 if kind == "wide" else 10**60) + random.randint(-1, 1)
    return value


def random_instance(random, kind="small", size=None, infinite=0.0, continuous=0.3):
    """`kind` is small, fractions, wide (past 64 bits) or huge (past 128 bits)."""
    size = size or random.randint(1, 5)
    weights = [random_number(random, kind, -6, 9) for _ in range(size)]
    integer = [random.random() >= continuous for _ in range(size)]
    lower, upper, endless = [], [], 0
    for whole in integer:
        low = random.choice((0, 0, 0, -2, 1, Fraction(-1, 2)))
        high = low + random.choice((1, 1, 1, 2, 3, Fraction(5, 2), 0 if size < 5 else 1))
        if random.random() < infinite and endless < 2:
            low, high = random.choice(((low, INF), (low, INF), (-INF, high), (-INF, INF)))
            endless += whole
        lower.append(low)
        upper.append(high)
    instance = Instance(weights, 0, lower, upper, integer)
    instance.capacity = dot(weights, random_box_point(random, instance))
    instance.capacity += random_number(random, kind, -1, 2)
    return instance


SIDE_CONSTRAINTS = "groups", "conflicts", "exactly_one", "count", "min_weight"


def random_constrained(random, wanted, kind="small", binaries=None, others=0, **rest):
    """0-1 variables with the wanted side constraints, beside some other variables."""
    binaries = binaries or random.randint(2, 7)
    instance = random_instance(random, kind, others or 1, **rest)
    if not others:
        instance = Instance([], 0, [], [], [])
    lightest = random.choice((1, 1, 0, -6))
    for _ in range(binaries):
        place = random.randint(0, len(instance.weights))
        low, high = random.choice([(0, 1)] * 18 + [(0, 0), (1, 1)])
        instance.weights.insert(place, random_number(random, kind, lightest, 9))
        instance.lower.insert(place, low)
        instance.upper.insert(place, high)
        instance.integer.insert(place, True)
    instance.capacity = dot(instance.weights, random_box_point(random, instance))
    instance.capacity += random_number(random, kind, -1, 2)
    chosen = instance.binaries()
    random.shuffle(chosen)
    cuts = sorted(random.choices(range(len(chosen) + 1), k=2))
    parts = [part for part in (chosen[: cuts[0]], chosen[cuts[0] : cuts[1]]) if part] or [chosen]
    if "groups" in wanted:
        instance.at_most_one += tuple(parts[: len(parts) - ("exactly_one" in wanted)])
    if "conflicts" in wanted:
        sizes = [min(random.choice((2, 2, 3)), len(chosen)) for _ in range(random.randint(1, 6))]
        instance.at_most_one += tuple(random.sample(chosen, size) for size in sizes)
    if "exactly_one" in wanted:
        overlapping = [random.sample(chosen, random.randint(1, len(chosen)))]
        instance.exactly_one = (parts[-1], *overlapping * (random.random() < 0.3))
    if "count" in wanted:
        least = random.choice((0, 0, 1, 2))
        instance.count = least, least + random.choice((0, 1, 1, 2, 9))
    if "min_weight" in wanted:
        if all(instance.integer) and kind != "fractions":
            instance.capacity = math.floor(instance.capacity)
        instance.min_weight = instance.capacity - random_number(random, kind, 0, 6)
    return instance


def rank(vectors):
    rows, found = [list(map(Fraction, vector)) for vector in vectors], 0
    for column in range(len(rows[0]) if rows else 0):
        if pivot := next((row for row in rows if row[column]), None):
            rows = [
                [a - row[column] / pivot[column] * b for a, b in zip(row, pivot, strict=True)]
                if row[column]
                else row
                for row in rows
                if row is not pivot
            ]
            found += 1
    return found


def dimension(points):
    return rank([(*x, 1) for x in points]) - 1


def is_facet(points, cut):
    """For all the vertices of a polytope."""
    activities = [dot(cut.coefficients, x) for x in points]
    tight = [x for x, activity in zip(points, activities, strict=True) if activity == cut.rhs]
    is_valid = max(activities, default=INF) == cut.rhs
    return is_valid and dimension(tight) == dimension(points) - 1


def random_box_point(random, instance):
    """A point within the bounds, with many coordinates on them."""
    point = []
    for low, high in zip(instance.lower, instance.upper, strict=True):
        start = low if low > -INF else min(high, 1) - 3
        stop = high if high < INF else start + 3
        share = random.choice((0, 1, Fraction(1, 2), Fraction(random.randint(1, 19), 20)))
        point.append(start + share * (stop - start))
    return point


def random_tight_point(random, instance):
    """Like an LP solution: within the bounds and, where a few moves manage it, on the row."""
    point = random_box_point(random, instance)
    for j in random.sample(range(len(point)), len(point)):
        if instance.weights[j]:
            leftover = Fraction(instance.capacity - dot(instance.weights, point))
            moved = point[j] + leftover / instance.weights[j]
            point[j] = min(max(moved, instance.lower[j]), instance.upper[j])
    return point


def check_combination(instance, combination, point):
    assert all(instance.contains(x) for x in combination.points)
    assert all(instance.is_ray(ray) for ray in combination.rays)
    weights = combination.weights + combination.ray_weights
    assert min(weights) > 0
    assert sum(combination.weights) == 1
    vectors = combination.points + combination.rays
    assert [dot(weights, column) for column in zip(*vectors, strict=True)] == list(point)


def check_valid(instance, cut):
    coefficients = cut.coefficients
    points = list(instance.points())
    assert all(dot(coefficients, x) <= cut.rhs for x in points)
    assert not (points and instance.has_improving_ray(coefficients))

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

    def knapsack(self):
        return kc.Knapsack(self.weights, self.capacity, self.lower, self.upper, self.integer)

    def contains(self, x):
        return dot(self.weights, x) <= self.capacity and all(
            low <= value <= high and (not whole or value == int(value))
            for value, low, high, whole in zip(x, self.lower, self.upper, self.integer, strict=True)
        )

    def is_ray(self, ray):
        return dot(self.weights, ray) <= 0 and all(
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
        for x in itertools.product(*choices):
            leftover = self.capacity - dot(self.weights, x)
            if leftover >= 0 and (not fillers or self.contains(x)):
                yield x
            for j in fillers:
                filled = (*x[:j], x[j] + Fraction(leftover) / self.weights[j], *x[j + 1 :])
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

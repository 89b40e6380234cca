"""Runs a knapsack kernel on the narrowest number type that its data fit."""

from collections.abc import Callable
from types import ModuleType
from typing import Any, Literal, NamedTuple, TypeVar

from knapcut._kernels import knapsack_int64, knapsack_int128, knapsack_unbounded
from knapcut._kernels.budget import Budget
from knapcut._numbers import dot

Result = TypeVar("Result")

MACHINE_KERNELS: tuple[ModuleType, ...] = (knapsack_int64, knapsack_int128)


class StandardKnapsack(NamedTuple):
    """`weights · z <= capacity` over integers z, with positive weights.

    A lower bound is 0 or None. An upper bound is None or an integer, and 0 if the lower is None.
    """

    weights: list[int]
    lowers: list[int | None]
    uppers: list[int | None]
    capacity: int

    def contains(self, z: list[int]) -> bool:
        for value, lower, upper in zip(z, self.lowers, self.uppers, strict=True):
            if (lower is not None and value < lower) or (upper is not None and value > upper):
                return False
        return bool(dot(self.weights, z) <= self.capacity)

    def any_point(self) -> list[int]:
        """A point of a knapsack that is not empty."""
        z = [0] * len(self.weights)
        if self.capacity < 0:
            sinker = self.lowers.index(None)
            z[sinker] = self.capacity // self.weights[sinker]
        return z


class Outcome(NamedTuple):
    status: Literal["optimal", "infeasible", "unbounded", "limit"]
    vector: list[int] | None
    bound: int | None
    nodes: int


def run_narrowest(call: Callable[[Any], Result]) -> Result:
    """A machine kernel checks sizes before it computes, and raises OverflowError if in doubt."""
    for kernel in MACHINE_KERNELS:
        try:
            return call(kernel)
        except OverflowError:
            continue
    return call(knapsack_unbounded)


def maximize(form: StandardKnapsack, profits: list[int], budget: Budget, **options: Any) -> Outcome:
    return Outcome(*run_narrowest(lambda kernel: kernel.maximize(form, profits, budget, **options)))

"""Checks the side constraints of a knapsack, and keeps them for the kernels and for pickles."""

import math
from collections.abc import Iterable, Mapping, Set
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from knapcut._core.errors import InputError
from knapcut._core.numbers import (
    Bound,
    Integers,
    Mask,
    Rationals,
    is_scalar,
    to_bound,
    to_count,
    to_list,
)
from knapcut._core.showing import brief
from knapcut._kernels.model.rows import Variables
from knapcut._kernels.sets.side_constraints import SideConstraints, flattened

Count: TypeAlias = int | tuple[int | None, int | float | None]


class Groups(NamedTuple):
    """Group g has the variables `members[starts[g]:starts[g + 1]]`."""

    starts: Integers
    members: Integers

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    def tuples(self) -> tuple[tuple[int, ...], ...]:
        members = self.members.tolist()
        return tuple(tuple(members[start:end]) for start, end in pairwise(self.starts.tolist()))

    def sums(self, x: Rationals) -> Integers:
        """For a point that is 0 or 1 on all members."""
        totals = np.concatenate([[0], np.cumsum(x[self.members].signs(), dtype=np.intp)])
        return np.diff(totals[self.starts])


NO_GROUPS = Groups(np.zeros(1, np.intp), np.zeros(0, np.intp))


class Restrictions(NamedTuple):
    """The side constraints, checked."""

    is_binary: Mask
    at_most_one: Groups = NO_GROUPS
    exactly_one: Groups = NO_GROUPS
    count: tuple[int, int] | None = None  # type: ignore[assignment]
    min_weight: Bound = -math.inf

    def compiled(self) -> SideConstraints:
        loose, exact, size = self.at_most_one, self.exactly_one, len(self.is_binary)
        starts = np.concatenate([loose.starts, exact.starts[1:] + len(loose.members)])
        members = np.concatenate([loose.members, exact.members])
        least, most = (min(end, size + 1) for end in self.count or (0, size))
        return SideConstraints(
            self.is_binary, starts, members, exact.size, least, most, self.min_weight
        )

    def are_packing(self, weights: Rationals) -> bool:
        """Whether they still hold when a variable moves to less weight."""
        has_floor = self.exactly_one.size or (self.count and self.count[0])
        is_lowered = (weights.signs()[self.is_binary] >= 0).all()
        return bool(is_lowered and not has_floor and self.min_weight == -math.inf)

    def allow(self, x: Rationals, weight: Bound) -> bool:
        """For a point that is integral and within its bounds, and has this weight."""
        least, most = self.count or (0, len(x))
        return bool(
            (self.at_most_one.sums(x) <= 1).all()
            and (self.exactly_one.sums(x) == 1).all()
            and least <= np.count_nonzero(x.signs()[self.is_binary]) <= most
            and weight >= self.min_weight
        )


def binary_variables(variables: Variables) -> Mask:
    is_low = variables.upper.signs(Rationals.full(len(variables), 1)) <= 0
    return variables.integer & (variables.lower.signs() >= 0) & is_low


def to_restrictions(
    variables: Variables, at_most_one: Any, exactly_one: Any, count: Any, min_weight: Any
) -> Restrictions | None:
    """None if the arguments ask for nothing."""
    is_binary = binary_variables(variables)
    least_weight = -math.inf if min_weight is None else to_bound(min_weight, "min_weight")
    if least_weight == math.inf:
        raise InputError("min_weight: cannot be +inf")
    found = Restrictions(
        is_binary,
        _to_groups(at_most_one, "at_most_one", is_binary),
        _to_groups(exactly_one, "exactly_one", is_binary),
        None if count is None else _to_range(count, is_binary),
        least_weight,
    )
    has_groups = found.at_most_one.size or found.exactly_one.size
    return found if has_groups or found.count or least_weight > -math.inf else None


def _to_groups(groups: Any, name: str, is_binary: Mask) -> Groups:
    if groups is None:
        return NO_GROUPS
    if is_scalar(groups) or isinstance(groups, Mapping):
        raise InputError(f"{name}: expected a sequence of groups of indices, got {brief(groups)}")
    listed = groups.tolist() if isinstance(groups, np.ndarray) else list(groups)
    arrays = flattened(listed, is_binary.view(np.uint8))
    if arrays is None:
        checked = [_to_group(group, f"{name}[{g}]", is_binary) for g, group in enumerate(listed)]
        arrays = flattened(checked, is_binary.view(np.uint8))
    assert arrays is not None
    return Groups(*arrays)


def _to_group(group: Iterable[Any], name: str, is_binary: Mask) -> list[int]:
    if is_scalar(group):
        raise InputError(f"{name}: expected a group of indices such as [0, 1], got {brief(group)}")
    return to_indices(list(group) if isinstance(group, Set) else group, name, is_binary)


def to_indices(given: object, name: str, is_allowed: Mask) -> list[int]:
    """Distinct variables. Those that are not allowed are refused for not being 0-1."""
    indices, seen = [to_count(entry, name) for entry in to_list(given, name)], set()
    for j in indices:
        if j >= len(is_allowed):
            raise InputError(f"{name}: there is no variable {brief(j)} among {len(is_allowed)}")
        if not is_allowed[j]:
            raise InputError(f"{name}: variable {j} is not a 0-1 variable")
        if j in seen:
            raise InputError(f"{name}: variable {j} occurs twice")
        seen.add(j)
    return indices


def _to_range(count: Any, is_binary: Mask) -> tuple[int, int]:
    if len(is_binary) and not is_binary.any():
        raise InputError("count: it counts the 0-1 variables, and there are none")
    least, most = (count, count) if is_scalar(count) else to_list(count, "count", 2)
    is_open = most is None or (isinstance(most, float) and most == math.inf)
    return (
        0 if least is None else to_count(least, "count"),
        len(is_binary) if is_open else to_count(most, "count"),
    )

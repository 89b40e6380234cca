"""Fenchel cuts (Boyd, Section 2): the deepest cut of any set that one can optimize over."""

import inspect
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.errors import InputError, Limit, LimitReached
from knapcut._core.numbers import (
    Exact,
    Floats,
    Number,
    dot,
    to_choice,
    to_deadline,
    to_exact,
    to_floats,
)
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.model.rows import Rows
from knapcut._kernels.sets.separation_lp import CallbackOracle, separate_in_norm
from knapcut._kernels.sets.separator import MOST_DIMENSIONS
from knapcut._sets.exact_lp import Column, Inequality, SeparationLP
from knapcut._sets.knapsack import Knapsack
from knapcut._sets.results import Maximum, Separation, to_separation
from knapcut._sets.separation import Inside

PROFIT_RESOLUTION = 2**40
"""Whole profits this long are as accurate as the floating-point LP's duals."""
LARGEST_COORDINATE = 1e100
"""Past it, that LP could overflow, and the exact one starts from nothing."""
SAME_VECTOR = 1e-9
"""What a ray may differ by, after its way through that LP."""
INSIDE_TOLERANCE = 1e-12
"""That LP cannot tell less from 0."""


def separate(
    oracle: object,
    point: Iterable[Number],
    norm: Literal["l1", "linf"] | None = None,
    time_limit: float | None = None,
) -> Separation:
    """A valid cut that the point violates, or a proof that the point is inside the convex hull of
    the oracle's set.

    The cut is the deepest in a norm. But a `Knapsack` without a `norm` gives what its own method
    does, a facet, which the deepest cut seldom is.

    Parameters
    ----------
    oracle : Knapsack, PointList, callable or object
        The set to separate from. An oracle of your own is a function of integer profits, or an
        object with such a method `maximize`. It returns a best point, None for an empty set, or a
        `Maximum`.
    point : sequence of numbers
        A value for each variable.
    norm : {"l1", "linf"}, optional
        The norm of a cut's coefficients, by which its violation is divided to give its depth. For
        any other oracle, the default is "l1".
    time_limit : float, optional
        The most seconds that the call may take. By default there is no limit.

    Returns
    -------
    Separation
        A `cut` with the status "cut", a `combination` with the status "inside", or neither with the
        status "limit".

    Raises
    ------
    InputError
        If an argument or an answer of the oracle is wrong.

    Examples
    --------
    >>> corners = [(0, 0), (1, 0), (0, 1)]
    >>> separate(lambda p: max(corners, key=lambda x: p[0] * x[0] + p[1] * x[1]), [1, 0.5]).cut
    Cut(x0 + x1 <= 1)
    """
    if norm is None and isinstance(oracle, Knapsack):
        return oracle.separate(point, time_limit)
    budget, norm = Budget(to_deadline(time_limit)), "l1" if norm is None else norm
    target = to_exact(point, "point", getattr(oracle, "dimension", None))
    to_choice(norm, "norm", ("l1", "linf"))
    try:
        return to_separation(_separate(_Asker(oracle, len(target), budget), target, norm == "l1"))
    except (LimitReached, MemoryError):
        return Separation("limit")


class _Asker:
    """Calls an oracle, checks its answers, and keeps them."""

    def __init__(self, oracle: object, size: int, budget: Budget) -> None:
        maximize = getattr(oracle, "maximize", oracle)
        if not callable(maximize):
            raise InputError("oracle: expected a function, or an object with a method `maximize`")
        self.maximize, self.size, self.budget = maximize, size, budget
        try:
            self.takes_time_limit = "time_limit" in inspect.signature(self.maximize).parameters
        except ValueError:  # a compiled function may have no signature
            self.takes_time_limit = False
        self.answers: list[Column] = []

    def ask(self, profits: Sequence[int]) -> Column | None:
        deadline = self.budget.deadline
        deadline.check()
        options = {"time_limit": deadline.remaining()} if self.takes_time_limit else {}
        answer, is_point = self.maximize(tuple(profits), **options), True
        if isinstance(answer, Maximum):
            if answer.status == "limit":
                raise self.budget.limit()
            is_point = answer.ray is None
            answer = answer.x if is_point else answer.ray
        if answer is None:
            if self.answers:
                raise InputError("oracle: it returned None for a set that it gave a point of")
            return None
        self.answers.append(Column(to_exact(answer, "the oracle's answer", self.size), is_point))
        if not is_point and dot(profits, self.answers[-1].vector) <= 0:
            raise InputError("oracle: it returned a ray that does not improve the profit")
        return self.answers[-1]

    def violator(self, inequality: Inequality) -> Column | None:
        column = self.ask(inequality.coefficients)
        assert column is not None
        value = dot(inequality.coefficients, column.vector)
        if column.is_point and value < inequality.rhs:
            raise InputError("oracle: it returned a point that is worse than one it gave before")
        return column if not column.is_point or value > inequality.rhs else None

    def in_floats(self, objective: list[float]) -> tuple[Floats, bool]:
        column = self.ask([round(value * PROFIT_RESOLUTION) for value in objective])
        assert column is not None
        return _as_floats(column), column.is_point


def _as_floats(column: Column) -> Floats:
    vector = to_floats(column.vector)
    if np.abs(vector).max() > LARGEST_COORDINATE:
        raise OverflowError
    return vector if column.is_point else vector / np.abs(vector).max()


def _separate(asker: _Asker, target: list[Exact], cube: bool) -> Rows | Inside:
    if (size := len(target)) > MOST_DIMENSIONS:
        raise LimitReached(Limit.MEMORY)
    start = asker.ask([0] * size)
    if start is None:
        return Rows.single(size, [], [], -1)
    units = [
        Column([0] * j + [sign] + [0] * (size - j - 1), False, 1)
        for j in range(size)
        for sign in (-1, 1)
    ]
    towards = [units[2 * j + (target[j] > start.vector[j])] for j in range(size)]
    try:
        proposed = _proposed_basis(asker, target, units, cube) if size else []
    except OverflowError:
        proposed = []
    columns = {id(column): column for column in [*proposed, start, *towards, *units]}
    found = SeparationLP(target, columns.values(), asker.budget).solve(asker.violator, cube=cube)
    if isinstance(found, Inequality):
        return Cut._from_terms(size, enumerate(found.coefficients), found.rhs)._row
    return Inside.of(found)


def _proposed_basis(
    asker: _Asker, target: list[Exact], units: list[Column], cube: bool
) -> list[Column]:
    """The floating-point LP's last basis, with each column traced back to an exact one."""
    oracle = CallbackOracle(asker.in_floats, _as_floats(asker.answers[0]))
    floats = _as_floats(Column(target, True))
    *_, basis, generated = separate_in_norm(oracle, floats, cube, INSIDE_TOLERANCE, asker.budget)
    known = np.array([[*_as_floats(column), column.is_point] for column in asker.answers])
    columns = [units[k] for k in basis.tolist() if k < len(units)]
    for row in generated[basis[basis >= len(units)] - len(units)]:
        errors = np.abs(known - row).max(axis=1)
        if row[-1] or errors.min() < SAME_VECTOR:
            columns.append(asker.answers[int(errors.argmin())])
        elif cube:
            columns.append(Column(np.sign(row[:-1]).astype(int).tolist(), False, 1))
    return columns

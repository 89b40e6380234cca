"""Keeps the last solution of a tool's model feasible when its values come back as doubles.

Modellers fix variables at their values, or bound an objective by its optimum, and solve again. The
exact values may have any denominator, so no reading of the doubles alone can recover them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Bound, Floats, Mask, Rationals, to_float, to_rational, to_vector
from knapcut._kernels.core.intention import LARGEST_MOVE
from knapcut._kernels.model.rows import Rows
from knapcut._model import Model
from knapcut._model.arrays import Arrays
from knapcut._search.result import Answer

ROUNDOFF = 2.0**-53
"""One operation on doubles errs by at most this share of its result."""
COARSE = 10**6
"""Multiples of 1/COARSE or more are amounts that a modeller may step through one by one."""

Limits: TypeAlias = tuple[Bound, Bound]
Place: TypeAlias = tuple[str, str]
"""The word "variable" or "row", and its name."""


@dataclass(frozen=True)
class _Record:
    """It holds no object of the tool, which would keep the tool's model alive."""

    values: dict[int, mpq] = field(default_factory=dict)
    """The latest value of each variable, by its identity."""
    cost: mpq = field(default_factory=mpq)
    offset: mpq = field(default_factory=mpq)
    """The objective was `cost + offset`."""
    moved: dict[Place, tuple[Limits, Limits]] = field(default_factory=dict)
    """Limits as given and as read. They stay moved for as long as they are given alike, so that the
    model reads the same after a solve as before it, and the solve's certificate fits."""


_RECORDS: WeakKeyDictionary[Any, _Record] = WeakKeyDictionary()


class LastSolution:
    """Serves one reading of the tool's model `host`, and counts what it moves there."""

    def __init__(self, host: Any) -> None:
        self._host, self._record = host, _RECORDS.get(host, _Record())
        self._fixed: dict[int, mpq] = {}
        """How far the value of each fixed variable has moved."""
        self._moved: dict[Place, tuple[Limits, Limits]] = {}
        self._side_errors: list[float] = []

    def fixed_value(self, identity: int, given: object) -> mpq | None:
        """The variable's exact value, if it is now fixed at the fractional double of that."""
        exact = self._record.values.get(identity)
        if exact is None or not isinstance(given, float) or given != to_float(exact):
            return None
        if given.is_integer():
            return None
        if length := abs(exact - to_rational(given, "a fixed value")):
            self._fixed[identity] = length
        return exact

    def allow_for(self, error: float) -> None:
        """Notes, for each row in turn, the rounding errors of the fixed variables in its sides."""
        self._side_errors.append(error)

    def admitted_by(self, model: Model, identities: Sequence[int]) -> Model:
        """The model, with each bound or side that the solution misses only by rounding moved to it.

        They move only outward, so no other solution is lost. But a variable that is fixed at a
        fraction is fixed at the exact one.
        """
        if not self._record.values:
            return model
        numbers, width = model._numbers(), model._arrays.width
        lower = Rationals.joined([numbers.lower, numbers.row_lower])
        upper = Rationals.joined([numbers.upper, numbers.row_upper])
        places = [("variable", name) for name in model.variable_names]
        places += [("row", name) for name in model._row_names]
        moved = {
            k: earlier[1]
            for k, earlier in enumerate(map(self._record.moved.get, places))
            if earlier and earlier[0] == (lower[k], upper[k])
        }
        for k, value in self._rounded_off(model._arrays, identities, lower, upper):
            low, high = moved.get(k, (lower[k], upper[k]))
            is_fixed = k < width and low == high and low % 1 != 0
            moved[k] = (value, value) if is_fixed else (min(low, value), max(high, value))
        self._moved = {places[k]: ((lower[k], upper[k]), read) for k, read in moved.items()}
        if moved:
            index, (lows, highs) = np.array(list(moved)), zip(*moved.values(), strict=True)
            lower = lower.replaced(index, Rationals(lows))
            upper = upper.replaced(index, Rationals(highs))
            numbers = numbers._replace(lower=lower[:width], row_lower=lower[width:])
            numbers = numbers._replace(upper=upper[:width], row_upper=upper[width:])
            arrays = Arrays.of(numbers, model._arrays.integer)
            admitting = model._of(arrays, model._names, model.name, model.sense, model.offset)
            model = admitting._with_notes(model._notes)
        return model._with_notes((*model._notes, *self._notes()))

    def replace_by(self, answer: Answer, model: Model, identities: Sequence[int]) -> None:
        """The next reading starts from this solve. Without a solution, the old values stay."""
        values, cost, offset = self._record.values, self._record.cost, self._record.offset
        if answer.x is not None:
            values = values | dict(zip(identities, to_vector(answer.x, "x"), strict=True))
            cost, offset = to_rational(answer.objective, "objective") - model.offset, model.offset
        _RECORDS[self._host] = _Record(values, cost, offset, self._moved)

    def _rounded_off(
        self, arrays: Arrays, identities: Sequence[int], lower: Rationals, upper: Rationals
    ) -> Iterator[tuple[int, mpq]]:
        """The variables, and after them the rows, whose limits the solution misses by rounding.

        Each comes with its value at the solution.
        """
        values, rows = self._record.values, arrays.given_rows()
        is_known: Mask = np.array([identity in values for identity in identities], dtype=bool)
        point = Rationals([values.get(identity, 0) for identity in identities])
        activities = rows.times(point)
        levels, errors = (
            Rationals.joined([point, activities]),
            self._errors(rows, point, activities),
        )
        is_known = np.concatenate([is_known, arrays.rows_within(is_known)])
        for limits, direction in ((lower, -1), (upper, 1)):
            for k in np.flatnonzero(is_known & (levels.signs(limits) == direction)).tolist():
                miss = abs(levels[k] - limits[k])
                if to_float(miss) <= errors[k] < math.inf and not _is_step(miss, rows, point, k):
                    yield k, levels[k]

    def _errors(self, rows: Rows, point: Rationals, activities: Rationals) -> Floats:
        """The most by which a tool's value of each variable and each row can be off, once read.

        A row that repeats the objective was summed with the objective's constant.
        """
        cost = Rationals.full(rows.height, self._record.cost)
        is_objective = (activities.signs(cost) == 0) | (activities.signs(-cost) == 0)
        is_objective &= self._record.cost != 0
        terms = np.abs((rows.values * point[rows.columns]).floats())
        sums = np.bincount(rows.row_numbers, terms, rows.height)
        sums = sums + np.where(is_objective, abs(to_float(self._record.offset)), 0)
        sizes = np.concatenate([np.abs(point.floats()), sums])
        lengths = np.concatenate([np.ones(len(point)), np.diff(rows.starts) + 2])
        errors: Floats = sizes * (lengths * ROUNDOFF + 2 * LARGEST_MOVE)
        errors[len(point) : len(point) + len(self._side_errors)] += self._side_errors
        return errors

    def _notes(self) -> tuple[str, ...]:
        lengths = [*self._fixed.values()]
        for given, read in self._moved.values():
            lengths.append(max(abs(b - a) for a, b in zip(given, read, strict=True) if a != b))
        if not lengths:
            return ()
        count = "1 number by" if len(lengths) == 1 else f"{len(lengths)} numbers by up to"
        move = f"{count} {to_float(max(lengths)):.2g}"
        return (f'floats="intended" moved {move}, to the exact values of an earlier solution',)


def _is_step(miss: mpq, rows: Rows, point: Rationals, k: int) -> bool:
    """Whether the miss is about a unit of coarse numbers, as when a capacity of 2^60 drops by 1."""
    if (i := k - len(point)) < 0:
        denominators = {point[k].denominator}
    else:
        span = slice(rows.starts[i], rows.starts[i + 1])
        terms = zip(rows.values[span], point[rows.columns[span]], strict=True)
        denominators = {weight.denominator * value.denominator for weight, value in terms}
    if max(denominators, default=1) > COARSE:
        return False
    common = math.lcm(*denominators)
    return bool(common <= COARSE and 2 * miss * common >= 1)

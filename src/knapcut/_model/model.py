"""A mixed-integer linear model with exact data."""

import dataclasses
import inspect
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from gmpy2 import mpq

from knapcut._core.deferred import Deferred
from knapcut._core.errors import InputError
from knapcut._core.numbers import (
    Bound,
    Number,
    Rationals,
    to_choice,
    to_flags,
    to_float,
    to_fraction,
    to_limits,
    to_rational,
    to_vector,
)
from knapcut._kernels.core.conversion import to_mpqs
from knapcut._kernels.core.products import dot
from knapcut._kernels.model.rows import Rows
from knapcut._model.arguments import Entries, Numbers, to_entries, to_names
from knapcut._model.arrays import Arrays
from knapcut._model.from_highs import highs_arguments, is_highs
from knapcut._model.intention import Reading, is_intended, read_as_intended
from knapcut._model.widening import DEFAULT_TOLERANCE, to_tolerance, widened

Sense: TypeAlias = Literal["min", "max"]
Names: TypeAlias = Sequence[str] | None
"""None stands for a letter and the index."""


class Row(NamedTuple):
    """`lower <= sum(values[k] * x[indices[k]]) <= upper`; indices increase, values are nonzero."""

    name: str
    """The name of the row."""
    indices: tuple[int, ...]
    """The variables with a nonzero coefficient, in increasing order."""
    values: tuple[mpq, ...]
    """The coefficients of those variables."""
    lower: Bound
    """The lower side, or -inf if there is none."""
    upper: Bound
    """The upper side, or inf if there is none."""


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model(Deferred):
    """Optimize `objective · x + offset` over `row_lower <= matrix · x <= row_upper` and bounds.

    Parameters
    ----------
    objective : sequence of numbers
        The cost of each variable. `Model(highs)` is short for `Model.from_highs(highs)`.
    matrix : matrix
        A list of rows (dense, or `{index: value}`), a NumPy array or a SciPy sparse matrix.
    row_lower, row_upper : number or sequence of numbers
        The sides of the rows: one number for all rows, or one for each.
    lower, upper : number or sequence of numbers
        The bounds of the variables: one number for all variables, or one for each.
    integer : bool or sequence of bool
        Which variables must take integer values.
    sense : {"min", "max"}
        Whether the objective is minimized or maximized.
    offset : number
        The constant term of the objective.
    name : str
        The name of the model, for reports and files.
    variable_names, row_names : sequence of str, optional
        Distinct names. The defaults are x0, x1, ... and r0, r1, ...
    floats : {"exact", "intended"}
        With "exact", a double means its shortest decimal. With "intended", one that is within a few
        units in the last place of a short decimal or a small fraction means that number, and the
        results of `solve` and `closure` have a note on what moved.

    Raises
    ------
    InputError
        If an argument is of the wrong kind or length. The message names the entry.

    Examples
    --------
    >>> model = Model([5, 4], [[6, 4]], row_upper=9, integer=True, sense="max")
    >>> model
    Model('', max, 2 variables (2 integer), 1 row)
    >>> model.is_feasible([0, 2]), model.evaluate([0, 2])
    (True, Fraction(8, 1))
    >>> print(*Model([1, 1], upper=[0.29 * 100, 1 / 3], floats="intended").upper)
    29 1/3
    """

    name: str
    """The name of the model."""
    sense: Sense
    """Whether the objective is minimized ("min") or maximized ("max")."""
    objective: tuple[mpq, ...]
    """The cost of each variable."""
    offset: mpq
    """The constant term of the objective."""
    rows: tuple[Row, ...]
    """The linear constraints."""
    lower: tuple[Bound, ...]
    """The lower bound of each variable, or -inf where there is none."""
    upper: tuple[Bound, ...]
    """The upper bound of each variable, or inf where there is none."""
    integer: tuple[bool, ...]
    """Whether each variable must take integer values."""
    variable_names: tuple[str, ...]
    """The name of each variable."""

    if TYPE_CHECKING:  # the tuples above are views of these, made when they are first read
        _arrays: Arrays
        _names: tuple[Names, Names]
        """The names of the variables, and those of the rows."""

    _notes: ClassVar[tuple[str, ...]] = ()
    """What a result should say about how the numbers were read. A model may have its own."""

    def __init__(
        self,
        objective: Iterable[Number] | Any,
        matrix: Any = (),
        row_lower: Number | Iterable[Number] = -math.inf,
        row_upper: Number | Iterable[Number] = math.inf,
        lower: Number | Iterable[Number] = 0,
        upper: Number | Iterable[Number] = math.inf,
        integer: bool | Iterable[bool] = False,
        *,
        sense: Sense = "min",
        offset: Number = 0,
        name: str = "",
        variable_names: Iterable[str] | None = None,
        row_names: Iterable[str] | None = None,
        floats: Reading = "exact",
    ) -> None:
        if is_highs(objective):
            others = (matrix, row_lower, row_upper, lower, upper, integer, sense, offset, name)
            _check_defaults((*others, variable_names, row_names))
            vars(self).update(vars(Model.from_highs(objective, floats=floats)))
            return
        sense = to_choice(sense, "sense", ("min", "max"))
        if not isinstance(name, str):
            raise InputError(f"name: expected a string, got {type(name).__name__}")
        objective, row_lower, row_upper, lower, upper = (
            list(given) if isinstance(given, Iterator) else given
            for given in (objective, row_lower, row_upper, lower, upper)
        )
        costs = to_vector(objective, "objective")
        width, entries = len(costs), to_entries(matrix, len(costs))
        numbers = Numbers(
            costs,
            to_rational(offset, "offset"),
            entries,
            to_limits(row_lower, "row_lower", entries.height, -1),
            to_limits(row_upper, "row_upper", entries.height, 1),
            to_limits(lower, "lower", width, -1),
            to_limits(upper, "upper", width, 1),
        )
        if is_intended(floats):
            sources = objective, offset, entries.source, row_lower, row_upper, lower, upper
            numbers, vars(self)["_notes"] = read_as_intended(numbers, sources)
        arrays = Arrays.of(numbers, to_flags(integer, "integer", width))
        names = (
            to_names(variable_names, "variable_names", width),
            to_names(row_names, "row_names", entries.height),
        )
        vars(self).update(vars(self._of(arrays, names, name, sense, mpq(numbers.offset))))

    @classmethod
    def _of(
        cls, arrays: Arrays, names: tuple[Names, Names], name: str, sense: Sense, offset: mpq
    ) -> Self:
        """Builds a model from data that are already checked."""
        return cls._with(_arrays=arrays, _names=names, name=name, sense=sense, offset=offset)

    @classmethod
    def from_highs(cls, highs: object, *, floats: Reading = "exact") -> Self:
        """Copies the model in a highspy `Highs`, `HighsModel` or `HighsLp`.

        A bound of 1e20 or more means none.

        Parameters
        ----------
        highs : highspy.Highs, HighsModel or HighsLp
            The model to copy. It is not changed.
        floats : {"exact", "intended"}
            How doubles are read, as for `Model`.

        Returns
        -------
        Model
            A model with the same variables, rows, objective and names.

        Raises
        ------
        InputError
            If a part of the model is not linear. The message names it.

        Examples
        --------
        >>> import highspy
        >>> Model.from_highs(highspy.Highs()).rows
        ()
        """
        return cls(**highs_arguments(highs), floats=floats)

    def evaluate(self, x: Iterable[Number]) -> Fraction:
        """The exact objective value at `x`, offset included.

        Parameters
        ----------
        x : sequence of numbers
            A value for each variable.

        Returns
        -------
        Fraction
            The objective value.

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length.

        Examples
        --------
        >>> Model([1, 2], offset=1).evaluate([0.1, 0.1])
        Fraction(13, 10)
        """
        point = to_vector(x, "x", self._arrays.width)
        return to_fraction(dot(self._arrays.costs, point) + self.offset)

    def is_feasible(self, x: Iterable[Number]) -> bool:
        """Whether `x` meets every bound, row and integrality condition, with no tolerance.

        Parameters
        ----------
        x : sequence of numbers
            A value for each variable.

        Returns
        -------
        bool
            True if `x` is a solution of the model.

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length.

        Examples
        --------
        >>> Model([1], [[0.1]], row_upper=0.3).is_feasible([3])
        True
        """
        return self._arrays.is_solution(to_vector(x, "x", self._arrays.width))

    def widened(self, tolerance: Number = DEFAULT_TOLERANCE) -> Self:
        """A copy whose rows may be missed by a tolerance, as floating-point solvers allow.

        Use it when a note says that rounded data make the model infeasible, or cost it a better
        solution. The copy is again solved exactly, and its optimum may use the room.

        Parameters
        ----------
        tolerance : number
            Each side of a row moves outward by this much, times the size of the side if that is
            above 1. So do fractional bounds of integer variables, and bounds that cross.

        Returns
        -------
        Model
            The wider model, which has every solution of this one.

        Raises
        ------
        InputError
            If the tolerance is negative, or no finite number.

        Examples
        --------
        >>> model = Model([1], [[0.3333333333]], row_lower=1, row_upper=1, integer=True)
        >>> model.is_feasible([3]), model.widened().is_feasible([3])
        (False, True)
        """
        if not (room := to_tolerance(tolerance, "tolerance")):
            return self
        wider = self._of(
            widened(self._arrays, room), self._names, self.name, self.sense, self.offset
        )
        note = f"the rows were widened by {to_float(room):g}"
        return wider._with_notes((*self._notes, note))

    def _as_intended(self) -> Self:
        """A copy in which every number is read as a double with rounding errors."""
        numbers, notes = read_as_intended(self._numbers())
        arrays = Arrays.of(numbers, self._arrays.integer)
        meant = self._of(arrays, self._names, self.name, self.sense, mpq(numbers.offset))
        return meant._with_notes(notes)

    def _with_notes(self, notes: tuple[str, ...]) -> Self:
        return self._with(**vars(self) | {"_notes": notes})

    def _numbers(self) -> Numbers:
        arrays, rows = self._arrays, self._arrays.given_rows()
        entries = Entries(rows.height, rows.row_numbers, rows.columns, rows.values)
        limits = rows.lower, rows.upper, arrays.lower, arrays.upper
        return Numbers(arrays.costs, self.offset, entries, *limits)

    @property
    def _sign(self) -> int:
        """The factor that makes the objective one to minimize."""
        return 1 if self.sense == "min" else -1

    @property
    def _row_names(self) -> Sequence[str]:
        return self._names[1] or [f"r{i}" for i in range(self._arrays.height)]

    def _make_objective(self) -> tuple[mpq, ...]:
        return to_mpqs(self._arrays.costs)

    def _make_lower(self) -> tuple[Bound, ...]:
        return to_mpqs(self._arrays.lower)

    def _make_upper(self) -> tuple[Bound, ...]:
        return to_mpqs(self._arrays.upper)

    def _make_integer(self) -> tuple[bool, ...]:
        return tuple(self._arrays.integer.tolist())

    def _make_variable_names(self) -> tuple[str, ...]:
        return tuple(self._names[0] or (f"x{j}" for j in range(self._arrays.width)))

    def _make_rows(self) -> tuple[Row, ...]:
        rows = self._arrays.given_rows()
        columns, values = tuple(rows.columns.tolist()), to_mpqs(rows.values)
        spans = pairwise(rows.starts.tolist())
        parts = zip(self._row_names, spans, to_mpqs(rows.lower), to_mpqs(rows.upper), strict=True)
        return tuple(
            Row(name, columns[start:end], values[start:end], lower, upper)
            for name, (start, end), lower, upper in parts
        )

    def _replace(self, **fields: Any) -> Self:
        """A copy with other values for some public fields, unchecked."""
        variable_names, row_names = self._names
        changes: dict[str, Any] = {
            key: to_vector(fields[name], name, infinite=True)
            for name, key in (("objective", "costs"), ("lower", "lower"), ("upper", "upper"))
            if name in fields
        }
        if "integer" in fields:
            changes["integer"] = np.array(fields["integer"], dtype=bool)
        if "rows" in fields:
            width = len(changes.get("costs", self._arrays.costs))
            changes["rows"], changes["scales"] = _to_kernel_rows(fields["rows"], width).made_whole()
            row_names = [row.name for row in fields["rows"]]
        return self._of(
            dataclasses.replace(self._arrays, **changes) if changes else self._arrays,
            (fields.get("variable_names", variable_names), row_names),
            *(fields.get(key, getattr(self, key)) for key in ("name", "sense", "offset")),
        )

    def __getstate__(self) -> dict[str, object]:
        arrays, rows = self._arrays, self._arrays.given_rows()
        vectors = arrays.costs, rows.values, rows.lower, rows.upper, arrays.lower, arrays.upper
        return {
            "version": 2,
            "vectors": [vector.tolist() for vector in vectors],
            "arrays": (rows.row_numbers, rows.columns, arrays.integer),
            "rest": (self._names, self.name, self.sense, self.offset),
            "own": self._own_attributes(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "rows" in state:  # version 1 holds the public fields
            vars(self).update(state | vars(Model(())._replace(**state)))
            return
        costs, values, *limits = map(Rationals, state["vectors"])
        row_numbers, columns, integer = state["arrays"]
        entries = Entries(len(limits[0]), row_numbers, columns, values)
        arrays = Arrays.of(Numbers(costs, 0, entries, *limits), integer)
        vars(self).update(state["own"], **vars(self._of(arrays, *state["rest"])))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model) or type(other) is not type(self):
            return NotImplemented
        return self._heading() == other._heading() and (
            self._arrays.has_same_solutions(other._arrays)
            and self.variable_names == other.variable_names
            and list(self._row_names) == list(other._row_names)
        )

    def __hash__(self) -> int:
        return hash(self._heading())

    def _heading(self) -> tuple[object, ...]:
        return self.name, self.sense, self.offset, self._arrays.costs

    def __repr__(self) -> str:
        arrays = self._arrays
        variables, rows = _counted(arrays.width, "variable"), _counted(arrays.height, "row")
        integers = arrays.integer.sum()
        return f"Model({self.name!r}, {self.sense}, {variables} ({integers} integer), {rows})"


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(f"model: expected a Model, got {type(model).__name__}; see knapcut.read")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _to_kernel_rows(rows: Sequence[Row], width: int) -> Rows:
    lengths = np.array([len(row.indices) for row in rows], dtype=np.intp)
    return Rows.from_entries(
        width,
        np.repeat(np.arange(len(rows)), lengths),
        np.array([j for row in rows for j in row.indices], dtype=np.intp),
        Rationals([value for row in rows for value in row.values]),
        Rationals([row.lower for row in rows]),
        Rationals([row.upper for row in rows]),
    )


def _check_defaults(arguments: tuple[object, ...]) -> None:
    """Arguments beside a highspy model would be ignored, so they are an error."""
    options = list(inspect.signature(Model).parameters.values())
    defaults = [option.default for option in options[1:] if option.name != "floats"]
    for argument, default in zip(arguments, defaults, strict=True):
        if type(argument) is not type(default) or argument != default:
            raise InputError("a highspy model is complete: pass no other arguments with it")

"""Checks and converts the arrays that a model is built from."""

import numbers
from collections.abc import Mapping, Sequence, Set
from typing import Any, NamedTuple, NoReturn

import numpy as np

from knapcut._core.errors import InputError
from knapcut._core.numbers import Exact, Integers, Rationals, is_scalar, to_list, to_rational
from knapcut._core.showing import brief
from knapcut._kernels.core.conversion import from_array, from_list

INFINITE_FROM = 10**20
"""Floating-point solvers take a bound of this size to be no bound."""


def refuse(feature: str) -> NoReturn:
    raise InputError(f"{feature} are not supported: knapcut takes mixed-integer linear models")


class Entries(NamedTuple):
    """A matrix, with its entries in any order. Those at one place add up, as in SciPy."""

    height: int
    rows: Integers
    columns: Integers
    values: Rationals
    source: object = ()
    """The values as the caller gave them."""


class Numbers(NamedTuple):
    """All numbers of a model, at the scale at which they were given."""

    costs: Rationals
    offset: Exact
    entries: Entries
    row_lower: Rationals
    row_upper: Rationals
    lower: Rationals
    upper: Rationals

    def vectors(self) -> list[Rationals]:
        """One for each field."""
        return [self.costs, Rationals([self.offset]), self.entries.values, *self[3:]]

    def with_vectors(self, vectors: Sequence[Rationals]) -> "Numbers":
        costs, [offset], values, *limits = vectors
        return Numbers(costs, offset, self.entries._replace(values=values), *limits)


def to_entries(matrix: Any, width: int) -> Entries:
    """Converts a dense or sparse matrix, or a sequence of dense rows and {index: value} rows."""
    if isinstance(matrix, Entries):
        return matrix
    if hasattr(matrix, "tocoo"):
        _check_shape(matrix.shape, width)
        entries = matrix.tocoo()
        return _converted(entries.shape[0], entries.row, entries.col, entries.data)
    if is_scalar(matrix) or isinstance(matrix, Mapping | Set):
        raise InputError(f"matrix: expected a sequence of rows, got {type(matrix).__name__}")
    if hasattr(matrix, "__array__"):
        if hasattr(matrix, "mask") and np.ma.is_masked(matrix):
            raise InputError("matrix: has masked entries")
        # A data frame would iterate over its labels, and an np.matrix over two-dimensional rows.
        matrix = np.asarray(matrix)
        if matrix.dtype.kind in "biuf" and matrix.shape != (0,):
            _check_shape(matrix.shape, width)
            rows, columns = np.nonzero(matrix)
            return _converted(len(matrix), rows, columns, matrix[rows, columns])
    lengths, indices, values = [], list[int](), list[object]()
    for i, row in enumerate(matrix):
        if isinstance(row, Mapping):
            indices += _checked_indices(row, f"matrix[{i}]", width)
            values += row.values()
        else:
            indices += range(width)
            values += to_list(row, f"matrix[{i}]", width)
        lengths.append(len(row) if isinstance(row, Mapping) else width)
    row_numbers = np.repeat(np.arange(len(lengths)), np.array(lengths, dtype=np.intp))
    return _converted(len(lengths), row_numbers, np.array(indices, dtype=np.intp), values)


def _check_shape(shape: tuple[int, ...], width: int) -> None:
    if len(shape) != 2 or shape[1] != width:
        raise InputError(f"matrix: expected rows of {width} values, got shape {tuple(shape)}")


def _converted(height: int, rows: Integers, columns: Integers, values: object) -> Entries:
    vector = from_array(values, False)
    if vector is None:
        vector = from_list(
            to_list(values, "matrix"),
            lambda k, entry: to_rational(entry, f"matrix[{rows[k]}][{columns[k]}]"),
        )
    return Entries(height, rows, columns, vector, values)


def _checked_indices(row: Mapping[Any, object], name: str, width: int) -> list[int]:
    for j in row:
        whole = type(j) is int or (isinstance(j, numbers.Integral) and not isinstance(j, bool))
        if not whole or not 0 <= int(j) < width:
            raise InputError(f"{name}: {brief(j)} is not the index of one of the {width} variables")
    return list(row)


def to_names(values: object, name: str, length: int) -> tuple[str, ...] | None:
    if values is None:
        return None
    if is_scalar(values) or isinstance(values, Mapping | Set):
        raise InputError(f"{name}: expected a sequence of strings, got {type(values).__name__}")
    names, seen = to_list(values, name, length), set()
    for j, entry in enumerate(names):
        if not isinstance(entry, str) or not entry.strip():
            raise InputError(
                f"{name}[{j}]: expected a string that is not blank, got {brief(entry)}"
            )
        if entry in seen:
            raise InputError(f"{name}[{j}]: {entry!r} is used twice")
        seen.add(entry)
    return tuple(map(str, names))


def distinct_names(names: list[str], prefix: str, start: int) -> list[str]:
    """Replaces each blank or repeated name by one that holds its position, counted from `start`."""
    taken, distinct = set(names), dict[str, None]()
    for position, name in enumerate(names, start):
        if not name.strip() or name in distinct:
            name = f"{name}_{position}" if name.strip() else f"{prefix}{position}"
            while name in taken:
                name += "_"
            taken.add(name)
        distinct[name] = None
    return list(distinct)

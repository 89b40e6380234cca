"""Checks and converts the arrays that a model is built from."""

import math
import numbers
from collections.abc import Mapping, Set
from typing import Any, NoReturn, TypeAlias

import numpy as np
from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._numbers import Bound, is_scalar, to_bounds, to_list, to_rational, to_rationals
from knapcut._results import brief

Terms: TypeAlias = dict[int, mpq]
"""The coefficients of a row, by the index of their variable."""

INFINITE_FROM = 10**20
"""Floating-point solvers take a bound of this size to be no bound."""


def refuse(feature: str) -> NoReturn:
    raise InputError(f"{feature} are not supported: knapcut takes mixed-integer linear models")


def nonzero_terms(terms: Terms) -> tuple[tuple[int, ...], tuple[mpq, ...]]:
    """The increasing indices of the nonzero coefficients, and those coefficients."""
    indices = tuple(sorted(filter(terms.__getitem__, terms)))
    return indices, tuple(map(terms.__getitem__, indices))


def to_rows(matrix: Any, width: int) -> list[Terms]:
    """Converts a dense or sparse matrix, or a sequence of dense rows and {index: value} rows."""
    if hasattr(matrix, "tocoo"):
        _check_shape(matrix.shape, width)
        entries = matrix.tocoo()
        return _gather(entries.shape[0], entries.row, entries.col, entries.data)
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
            return _gather(len(matrix), rows, columns, matrix[rows, columns])
    return [_to_row(row, f"matrix[{i}]", width) for i, row in enumerate(matrix)]


def _check_shape(shape: tuple[int, ...], width: int) -> None:
    if len(shape) != 2 or shape[1] != width:
        raise InputError(f"matrix: expected rows of {width} values, got shape {tuple(shape)}")


def _gather(height: int, rows: Any, columns: Any, values: Any) -> list[Terms]:
    """Repeated positions add up, as they do in SciPy, but exactly."""
    gathered: list[Terms] = [{} for _ in range(height)]
    converted: dict[Any, mpq] = {}
    for i, j, entry in zip(rows.tolist(), columns.tolist(), to_list(values, "matrix"), strict=True):
        value = converted.get(entry)
        if value is None:
            value = converted[entry] = to_rational(entry, f"matrix[{i}][{j}]")
        terms = gathered[i]
        terms[j] = terms[j] + value if j in terms else value
    return gathered


def _to_row(row: Any, name: str, width: int) -> Terms:
    if not isinstance(row, Mapping):
        return {j: value for j, value in enumerate(to_rationals(row, name, width)) if value}
    for j in row:
        whole = type(j) is int or (isinstance(j, numbers.Integral) and not isinstance(j, bool))
        if not whole or not 0 <= int(j) < width:
            raise InputError(f"{name}: {brief(j)} is not the index of one of the {width} variables")
    return {int(j): to_rational(value, f"{name}[{j}]") for j, value in row.items()}


def to_limits(values: Any, name: str, length: int, direction: int) -> tuple[Bound, ...]:
    """Upper (`direction` 1) or lower (-1) bounds, which may be infinite only that way."""
    limits = to_bounds(values, name, length)
    for j, limit in enumerate(limits):
        if isinstance(limit, float) and limit != direction * math.inf:
            place = name if is_scalar(values) else f"{name}[{j}]"
            raise InputError(f"{place}: cannot be {limit:+}")
    return tuple(mpq(limit) if type(limit) is int else limit for limit in limits)


def to_names(values: Any, name: str, length: int, prefix: str) -> tuple[str, ...]:
    """Distinct names, which default to the prefix and the index."""
    if values is None:
        return tuple(f"{prefix}{j}" for j in range(length))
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

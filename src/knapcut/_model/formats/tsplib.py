"""Reads symmetric travelling salesman problems in TSPLIB's format."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcut._core.errors import InputError
from knapcut._core.numbers import Floats, to_floats, to_rational
from knapcut._kernels.model.decimals import Decimals
from knapcut._model.formats.fields import FiniteNumbers, quoted
from knapcut._model.formats.source import PathLike, Source
from knapcut._model.formats.tour_metrics import COORDINATE_COUNTS, coordinate_distances

MAX_NODES = 5_000

_KEYWORD_LINE = re.compile(r"([A-Za-z_]+)\s*:?\s*(.*)")
_SETTINGS = ("NAME", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_IGNORED = ("COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")
_OF_OTHER_PROBLEMS = (
    *("CAPACITY", "DEPOT_SECTION", "DEMAND_SECTION"),
    *("EDGE_DATA_FORMAT", "EDGE_DATA_SECTION", "TOUR_SECTION"),
)
_END_OF_DATA = re.compile(r"EOF(\s|$)|[A-Z_]+_SECTION", re.IGNORECASE)
_LARGEST_PLAIN_DOUBLE = 10**15
"""Below it, a whole double is its own shortest decimal."""

# The columns that row i of n lists. One triangle by columns is the other one by rows.
_MATRIX_FORMATS: dict[str, Callable[[int, int], range]] = {
    "FULL_MATRIX": lambda i, n: range(n),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), lambda i, n: range(i + 1, n)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), lambda i, n: range(i)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), lambda i, n: range(i, n)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), lambda i, n: range(i + 1)),
}


@dataclass(frozen=True, eq=False)
class TourProblem:
    """The file's first node has index 0."""

    name: str
    distances: NDArray[Any] = field(repr=False)
    """Symmetric, with a zero diagonal. As everywhere, a double stands for its shortest decimal;
    where that would lose digits, the array holds objects: ints, rationals or the file's text."""
    fixed_edges: tuple[tuple[int, int], ...] = ()
    """Pairs of nodes, the smaller first, that every tour must join."""


def read_tsplib(file: PathLike | Source) -> TourProblem:
    """Reads a file of TYPE TSP, with distances rounded as TSPLIB defines them."""
    source = file if isinstance(file, Source) else Source(file)
    with source.locating_errors():
        source.refuse_long_lines()
        return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines = (line for line in map(str.strip, source.lines()) if line and line[0] != "#")
        self.numbers = FiniteNumbers()
        self.settings: dict[str, str] = {}
        self.size = 0
        self.distances: NDArray[Any] | None = None
        self.first_label = 1
        self.fixed_labels: list[tuple[int, int]] = []
        """The ends of the fixed edges in turn, each with its line."""

    def read(self) -> TourProblem:
        for line in self.lines:
            match = _KEYWORD_LINE.fullmatch(line)
            if match is None and self.distances is not None:
                raise InputError(f"{quoted(line)} is more data than DIMENSION {self.size} needs")
            keyword, value = (match[1].upper(), match[2]) if match else (line, "")
            if keyword == "EOF":
                break
            self._read_entry(keyword, value)
        if self.distances is None:
            raise InputError("the file ends without distances or coordinates; it may be truncated")
        name = self.settings.get("NAME") or self.source.stem
        return TourProblem(name, self.distances, self._fixed_edges())

    def _read_entry(self, keyword: str, value: str) -> None:
        if keyword in _SETTINGS:
            self._set(keyword, value if keyword == "NAME" else value.upper())
        elif keyword in ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"):
            self._set(keyword, "")
            self._read_section(keyword, value)
        elif keyword in ("FIXED_EDGES_SECTION", "FIXED_EDGES"):
            self._set("FIXED_EDGES_SECTION", "")
            self._read_fixed_edges(value.split())
        elif keyword in _OF_OTHER_PROBLEMS:
            raise InputError(f"{keyword} is not supported: only plain symmetric tours are")
        elif keyword not in _IGNORED:
            raise InputError(f"{quoted(keyword)} is not a TSPLIB keyword")

    def _set(self, keyword: str, value: str) -> None:
        if keyword in self.settings:
            raise InputError(f"{keyword} is given twice")
        self.settings[keyword] = value
        if keyword == "TYPE" and value.split()[:1] != ["TSP"]:
            raise InputError(f"TYPE {quoted(value)} is not supported: only symmetric TSP is")
        if keyword == "EDGE_WEIGHT_TYPE" and value not in (*COORDINATE_COUNTS, "EXPLICIT"):
            raise InputError(f"EDGE_WEIGHT_TYPE {quoted(value)} is not supported")
        if keyword == "DIMENSION":
            self.size = self._whole(value, "DIMENSION")
            if not 1 <= self.size <= MAX_NODES:
                raise InputError(f"DIMENSION must be between 1 and the limit of {MAX_NODES} nodes")

    def _whole(self, text: str, what: str) -> int:
        value = self.numbers[text]
        if value.denominator != 1:
            raise InputError(f"{what} must be a whole number, got {quoted(text)}")
        return int(value)

    def _read_section(self, section: str, rest_of_line: str) -> None:
        for keyword in ("DIMENSION", "EDGE_WEIGHT_TYPE"):
            if keyword not in self.settings:
                raise InputError(f"{keyword} must come before {section}")
        kind = self.settings["EDGE_WEIGHT_TYPE"]
        if section == "EDGE_WEIGHT_SECTION":
            if kind != "EXPLICIT":
                raise InputError(f"{section} needs EDGE_WEIGHT_TYPE EXPLICIT, not {kind}")
            self.distances = self._read_matrix(rest_of_line)
        elif section == "NODE_COORD_SECTION" and kind != "EXPLICIT":
            points = np.array(self._read_points(COORDINATE_COUNTS[kind]))
            self.distances = _whole_numbers(coordinate_distances(kind, points))
        else:
            self._read_points(None)  # these only serve to draw the nodes

    def _data_line(self, complaint: str) -> str:
        line = next(self.lines, "EOF")
        if not line[0].isdigit() and _END_OF_DATA.match(line):
            raise InputError(f"{complaint}; the file may be truncated")
        return line

    def _read_fixed_edges(self, words: list[str]) -> None:
        while True:
            labels = [self._whole(word, "a node") for word in words]
            is_last = labels[-1:] == [-1]
            self.fixed_labels += [(k, self.source.line) for k in labels[: len(labels) - is_last]]
            if is_last:
                break
            words = self._data_line("FIXED_EDGES_SECTION must end with -1").split()
        if len(self.fixed_labels) % 2:
            raise InputError("the last fixed edge has only one node")

    def _fixed_edges(self) -> tuple[tuple[int, int], ...]:
        """Only the whole file tells whether its nodes count from 0 or from 1."""
        nodes: list[int] = []
        first, last = self.first_label, self.first_label + self.size - 1
        for label, line in self.fixed_labels:
            with self.source.at_line(line):
                if not first <= label <= last:
                    raise InputError(f"a fixed edge must join two of the nodes {first} to {last}")
                if len(nodes) % 2 and nodes[-1] == label - first:
                    raise InputError(f"a fixed edge joins node {label} to itself")
            nodes.append(label - first)
        pairs = zip(nodes[::2], nodes[1::2], strict=True)
        return tuple(sorted({(min(pair), max(pair)) for pair in pairs}))

    def _read_points(self, count: int | None) -> list[Floats]:
        points: dict[int, Floats] = {}
        while len(points) < self.size:
            label, *texts = self._data_line(f"too few nodes for DIMENSION {self.size}").split()
            node, point = self._whole(label, "a node"), to_floats([self.numbers[t] for t in texts])
            if count is not None and len(point) != count:
                raise InputError(f"expected a node and {count} coordinates, got {len(point)}")
            if node in points:
                raise InputError(f"node {quoted(label)} is given twice")
            points[node] = point
            if not 0 <= node <= self.size or (0 in points and self.size in points):
                raise InputError(f"nodes must be numbered from 1 to {self.size}")
        self.first_label = min(points)
        return [points[node] for node in sorted(points)]

    def _read_matrix(self, first_line: str) -> NDArray[Any]:
        layout = self.settings.get("EDGE_WEIGHT_FORMAT", "")
        if layout not in _MATRIX_FORMATS:
            raise InputError(
                f"EDGE_WEIGHT_FORMAT must be one of {', '.join(_MATRIX_FORMATS)}, "
                f"got {quoted(layout)}"
            )
        is_listed = np.zeros((self.size, self.size), dtype=np.bool_)
        for i, row in enumerate(is_listed):
            columns = _MATRIX_FORMATS[layout](i, self.size)
            row[columns.start : columns.stop] = True
        listed = self._read_weights(first_line, int(is_listed.sum()))
        weights = listed.values()
        matrix = np.zeros(is_listed.shape, dtype=weights.dtype)
        matrix[is_listed] = weights
        if layout == "FULL_MATRIX":
            self._check_symmetry(matrix, listed.lines.reshape(matrix.shape))
        else:
            matrix.T[is_listed] = weights
        np.fill_diagonal(matrix, 0)
        return matrix

    def _check_symmetry(self, matrix: NDArray[Any], lines: NDArray[np.intc]) -> None:
        for i, j in np.argwhere(np.tril(matrix != matrix.T)):
            if to_rational(matrix[i, j], "a weight") != to_rational(matrix[j, i], "a weight"):
                with self.source.at_line(int(lines[i, j])):
                    raise InputError(f"the matrix is not symmetric at nodes {j + 1} and {i + 1}")

    def _read_weights(self, line: str, count: int) -> Decimals:
        weights = Decimals(count, self.numbers.__getitem__)
        complaint = f"too few weights for DIMENSION {self.size}"
        while weights.extend(line.split(), self.source.line):
            if weights.count == count:
                return weights
            line = self._data_line(complaint)
        raise InputError(f"more weights than DIMENSION {self.size} needs")


def _whole_numbers(matrix: Floats) -> NDArray[Any]:
    """The shortest decimal of a very large double is not its value, so those become ints."""
    if matrix.max() < _LARGEST_PLAIN_DOUBLE:
        return matrix
    return np.fromiter(map(int, matrix.flat), object, matrix.size).reshape(matrix.shape)

"""Reads symmetric travelling salesman problems in TSPLIB's format."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._formats.fields import FiniteNumbers, quoted
from knapcut._formats.source import PathLike, Source
from knapcut._formats.tour_metrics import COORDINATE_COUNTS, Distance, coordinate_distance

MAX_NODES = 5_000

_KEYWORD_LINE = re.compile(r"([A-Za-z_]+)\s*:?\s*(.*)")
_SETTINGS = ("NAME", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_IGNORED = ("COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")
_OF_OTHER_PROBLEMS = (
    *("CAPACITY", "DEPOT_SECTION", "DEMAND_SECTION", "EDGE_DATA_FORMAT", "EDGE_DATA_SECTION"),
    *("FIXED_EDGES_SECTION", "FIXED_EDGES", "TOUR_SECTION"),
)

# The columns that row i of n lists. One triangle by columns is the other one by rows.
_MATRIX_FORMATS: dict[str, Callable[[int, int], range]] = {
    "FULL_MATRIX": lambda i, n: range(n),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), lambda i, n: range(i + 1, n)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), lambda i, n: range(i)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), lambda i, n: range(i, n)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), lambda i, n: range(i + 1)),
}


@dataclass(frozen=True)
class TourProblem:
    """`distances` is symmetric, with a zero diagonal; node 1 of the file has index 0."""

    name: str
    distances: tuple[tuple[int, ...], ...] = field(repr=False)


def read_tsplib(path: PathLike) -> TourProblem:
    """Reads a file of TYPE TSP, with distances rounded as TSPLIB defines them."""
    source = Source(path)
    with source.locating_errors():
        return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines = (line for line in map(str.strip, source.lines()) if line and line[0] != "#")
        self.numbers = FiniteNumbers()
        self.settings: dict[str, str] = {}
        self.size = 0
        self.distance: Distance | None = None

    def read(self) -> TourProblem:
        for line in self.lines:
            match = _KEYWORD_LINE.fullmatch(line)
            if match is None and self.distance:
                raise InputError(f"{quoted(line)} is more data than DIMENSION {self.size} needs")
            keyword, value = (match[1].upper(), match[2]) if match else (line, "")
            if keyword == "EOF":
                break
            self._read_entry(keyword, value)
        if self.distance is None:
            raise InputError("the file ends without distances or coordinates; it may be truncated")
        rows: list[tuple[int, ...]] = []
        for i in range(self.size):
            later = [self.distance(i, j) for j in range(i + 1, self.size)]
            rows.append((*[row[i] for row in rows], 0, *later))
        return TourProblem(self.settings.get("NAME") or self.source.stem, tuple(rows))

    def _read_entry(self, keyword: str, value: str) -> None:
        if keyword in _SETTINGS:
            self._set(keyword, value if keyword == "NAME" else value.upper())
        elif keyword in ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"):
            self._set(keyword, "")
            self._read_section(keyword, value)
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
            self.distance = self._read_matrix(rest_of_line.split())
        elif section == "NODE_COORD_SECTION" and kind != "EXPLICIT":
            self.distance = coordinate_distance(kind, self._read_points(COORDINATE_COUNTS[kind]))
        else:
            self._read_points(None)  # these only serve to draw the nodes

    def _data_line(self, what: str) -> list[str]:
        fields = next(self.lines, "EOF").split()
        if re.match(r"EOF$|[A-Z_]+_SECTION", fields[0], re.IGNORECASE):
            raise InputError(f"too few {what} for DIMENSION {self.size}; the file may be truncated")
        return fields

    def _read_points(self, count: int | None) -> list[list[mpq]]:
        points: dict[int, list[mpq]] = {}
        while len(points) < self.size:
            label, *texts = self._data_line("nodes")
            node, point = self._whole(label, "a node"), [self.numbers[text] for text in texts]
            if count is not None and len(point) != count:
                raise InputError(f"expected a node and {count} coordinates, got {len(point)}")
            if node in points:
                raise InputError(f"node {quoted(label)} is given twice")
            points[node] = point
            if not 0 <= node <= self.size or (0 in points and self.size in points):
                raise InputError(f"nodes must be numbered from 1 to {self.size}")
        return [points[node] for node in sorted(points)]

    def _read_matrix(self, first_words: list[str]) -> Distance:
        layout = self.settings.get("EDGE_WEIGHT_FORMAT", "")
        if layout not in _MATRIX_FORMATS:
            raise InputError(
                f"EDGE_WEIGHT_FORMAT must be one of {', '.join(_MATRIX_FORMATS)}, "
                f"got {quoted(layout)}"
            )
        columns = [_MATRIX_FORMATS[layout](i, self.size) for i in range(self.size)]
        weights = self._weights(first_words, sum(map(len, columns)))
        matrix = [[0] * self.size for _ in range(self.size)]
        for i, row in enumerate(matrix):
            for j, weight in zip(columns[i], weights, strict=False):
                if layout == "FULL_MATRIX" and j < i and row[j] != weight:
                    raise InputError(f"the matrix is not symmetric at nodes {j + 1} and {i + 1}")
                row[j] = matrix[j][i] = weight
        return lambda i, j: matrix[i][j]

    def _weights(self, words: list[str], count: int) -> Iterator[int]:
        while count:
            if len(words) > count:
                raise InputError(f"more weights than DIMENSION {self.size} needs")
            yield from [self._whole(word, "a weight") for word in words]
            count -= len(words)
            words = self._data_line("weights") if count else []

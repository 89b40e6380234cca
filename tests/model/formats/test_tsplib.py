import csv
import itertools
import json
import math
import subprocess
import sys
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from knapcut._cli.main import main
from knapcut._model.formats.tour_metrics import COORDINATE_COUNTS
from knapcut._model.formats.tsplib import read_tsplib

RECTANGLE = [(0, 0), (12, 0), (12, 5), (0, 5)]


def points_file(points, kind="EUC_2D", before="", after="", first=1):
    lines = "".join(f"{k} {' '.join(map(str, p))}\n" for k, p in enumerate(points, first))
    head = f"TYPE: TSP\nDIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: {kind}\n"
    return f"{head}{before}NODE_COORD_SECTION\n{lines}{after}EOF\n"


def matrix_file(size, layout, weights):
    head = f"TYPE: TSP\nDIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    return f"{head}EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}\nEOF\n"


def defined_distance(kind, here, there):
    """The formulas of TSPLIB's documentation, one pair at a time."""
    steps, square, total = [abs(a - b) for a, b in zip(here, there, strict=True)], 0.0, 0.0
    for step in steps:
        square, total = square + step * step, total + step
    if kind == "ATT":
        root = math.sqrt(square / 10.0)
        return int(root + 0.5) + (int(root + 0.5) < root)
    if kind == "GEO":
        (a, b), (c, d) = (
            [3.141592 * (int(x) + 5.0 * (x - int(x)) / 3.0) / 180.0 for x in p]
            for p in (here, there)
        )
        q1, q2, q3 = math.cos(b - d), math.cos(a - c), math.cos(a + c)
        return int(6378.388 * math.acos(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)) + 1.0)
    return {
        "EUC": int(math.sqrt(square) + 0.5),
        "CEI": math.ceil(math.sqrt(square)),
        "MAN": int(total + 0.5),
        "MAX": max(int(step + 0.5) for step in steps),
    }[kind[:3]]


def test_the_files_of_other_writers(data):
    with (data / "from_writers" / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].endswith(".tsp")]
    assert rows
    for row in rows:
        answer = kc.solve_tour(data / "from_writers" / row["file"])
        assert (answer.status, answer.objective) == ("optimal", Fraction(row["optimum"]))


@pytest.mark.parametrize("kind", COORDINATE_COUNTS)
def test_distances_are_those_of_doubles(kind, saved):
    random, count = Random(kind), COORDINATE_COUNTS[kind]
    points = [[random.randint(-30, 30) / 10 for _ in range(count)] for _ in range(120)]
    distances = read_tsplib(saved("a.tsp", points_file(points, kind))).distances
    for i, j in itertools.permutations(range(len(points)), 2):
        assert distances[i, j] == defined_distance(kind, points[i], points[j])


@pytest.mark.parametrize(
    ("kind", "ends", "distance"),
    [
        ("EUC_2D", (0.6, 1.1), 1),
        ("EUC_2D", (1.8, 2.3), 0),
        ("MAN_2D", (1.8, 2.3), 0),
        ("MAX_2D", (1.8, 2.3), 0),
        ("CEIL_2D", (1.2, 2.2), 2),
        ("EUC_2D", (0, 1e23), int(1e23)),
    ],
)
def test_a_tie_falls_as_it_does_in_doubles(kind, ends, distance, saved):
    path = saved("a.tsp", points_file([(x, 0) for x in ends], kind))
    assert kc.solve_tour(path).objective == 2 * distance


@pytest.mark.parametrize(
    "weight", ["0.1", "1.5e-1", "-.25", "1.000000000000000056e-01", "12345678901234567891", "1e400"]
)
@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("UPPER_ROW", "{0} 0.2\n7"),
        ("LOWER_DIAG_ROW", "0 {0} 0 0.2 7 0"),
        ("FULL_MATRIX", "9 {0} 0.2\n{0} 9 7\n0.20 7.0 9"),
    ],
)
def test_explicit_weights_are_exact(layout, weights, weight, saved):
    path = saved("a.tsp", matrix_file(3, layout, weights.format(weight)))
    assert kc.solve_tour(path).objective == Fraction(weight) + Fraction("7.2")


@pytest.mark.parametrize(
    "text",
    [
        points_file(RECTANGLE, before="FIXED_EDGES_SECTION\n2 4\n-1\n"),
        points_file(RECTANGLE, after="FIXED_EDGES_SECTION\n4 2\n2 4 -1\n"),
        points_file(RECTANGLE, before="FIXED_EDGES :\n1 3\n-1\n", first=0),
    ],
)
def test_a_fixed_edge_is_in_the_tour(text, saved, capsys):
    answer = kc.solve_tour(path := saved("a.tsp", text))
    assert (answer.status, answer.objective, answer.tour) == ("optimal", 36, (0, 2, 1, 3))
    assert main(["solve", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["tour"] == [1, 3, 2, 4]


@pytest.mark.parametrize("edges", ["1 2\n1 3\n1 4", "1 2\n2 3\n3 1"])
def test_fixed_edges_that_fit_no_tour_are_infeasible(edges, saved, capsys):
    path = saved("a.tsp", points_file(RECTANGLE, after=f"FIXED_EDGES_SECTION\n{edges}\n-1\n"))
    answer = kc.solve_tour(path)
    assert (answer.status, answer.tour, answer.bound) == ("infeasible", None, math.inf)
    assert main(["solve", str(path)]) == 0
    assert "no tour has all the fixed edges" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (points_file(RECTANGLE, before="FIXED_EDGES_SECTION\n1 5\n-1\n"), "line 5: .*1 to 4"),
        (points_file(RECTANGLE, before="FIXED_EDGES_SECTION\n2 2\n-1\n"), "line 5: .*to itself"),
        (points_file(RECTANGLE, before="FIXED_EDGES_SECTION\n2\n-1\n"), "line 6: .*one node"),
        (points_file(RECTANGLE, before="FIXED_EDGES_SECTION\n1 2\n"), "line 6: .*end with -1"),
        (points_file([(0, 0), (1e200, 0)]), "too large"),
        (points_file([(0, 0), ("1e400", 0)]), "too large"),
        (matrix_file(2, "FULL_MATRIX", "0 1\n1.5 0"), "line 7: .*not symmetric"),
        (matrix_file(2, "FULL_MATRIX", "0 0.1\n0.10000000000000001 0"), "not symmetric"),
        (matrix_file(3, "UPPER_ROW", "1 2\n3,5"), "line 7: .*comma"),
        (matrix_file(3, "UPPER_ROW", "1 nan 3"), "line 6: NaN"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, complaint, saved):
    with pytest.raises(kc.InputError, match=complaint):
        read_tsplib(saved("a.tsp", text))


@pytest.mark.parametrize(
    ("text", "objective"),
    [(points_file(RECTANGLE), 34), ("max\n 3 a + 2 b\nst\n a + b <= 1\nbinary\n a b\nend\n", 3)],
)
def test_solve_reads_its_file_once_and_so_takes_a_pipe(text, objective):
    command = [sys.executable, "-m", "knapcut", "solve", "/dev/stdin", "--json"]
    output = subprocess.run(command, input=text, text=True, capture_output=True, check=True).stdout
    assert json.loads(output)["objective"] == objective

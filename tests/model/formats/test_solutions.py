"""Solution files: our own, and those that other solvers write."""

import shutil
import subprocess
from fractions import Fraction

import highspy
import pytest

import knapcut as kc
from knapcut._model.formats.solutions import read_solution, write_solution

AWKWARD_NAMES = [
    *("=obj=", "=infeas=", "#", "#x", "# x", "a b", "a_b", "a  1", "x (obj:1)", "\x1b[2J", "é"),
    *("objective", "objective value:", "solution status:", "Model status", "Columns", "1"),
]
NAMES = ["objective", "Rows", "None", "unused"]
OPTIMUM = [2, 1, 1 / 3, 0]


def mixed_model(names=NAMES, is_integer=True):
    """Its LP relaxation has the same optimum."""
    return kc.Model(
        [-3, -2, -0.5, 1],
        [[2, 3, 3, 0]],
        row_upper=8,
        upper=[2, 1, 10, 5],
        integer=[is_integer, is_integer, False, False],
        variable_names=names,
    )


@pytest.fixture
def model_file(tmp_path):
    kc.write(mixed_model(), path := tmp_path / "model.mps")
    return str(path)


def assert_optimum(path, model=None):
    model = model or mixed_model()
    start = read_solution(model, path)
    assert list(map(float, start)) == pytest.approx(OPTIMUM, abs=1e-6)
    assert kc.solve(model, start=start).objective == Fraction(-49, 6)


@pytest.mark.parametrize("first", AWKWARD_NAMES)
def test_what_was_written_is_read_back(first, tmp_path):
    names = [first, *(name for name in AWKWARD_NAMES if name != first)]
    model, path = kc.Model([7] * len(names), variable_names=names), tmp_path / "x.sol"
    others = len(names) - 1
    for x in ([0] * len(names), [3] + [0] * others, [0] + [2] * others, range(1, len(names) + 1)):
        write_solution(model, x, path)
        assert read_solution(model, path) == list(x)


def test_a_solution_of_zeros_lists_a_variable(tmp_path):
    write_solution(kc.Model([1, 1], offset=5), [0, 0], path := tmp_path / "x.sol")
    assert path.read_text() == "=obj= 5\nx0 0\n"


@pytest.mark.parametrize("is_integer", [True, False])
@pytest.mark.parametrize("style", [0, 1, 4])
def test_highs(style, is_integer, tmp_path):
    """With an LP, dual values and a basis follow, under the same names."""
    model = mixed_model(["objective", "Rows", "two words", "unused"], is_integer)
    kc.write(mixed_model(is_integer=is_integer), tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.mps"))
    highs.passColName(2, "two words")
    highs.writeSolution(unsolved := str(tmp_path / "unsolved.sol"), style)
    highs.run()
    highs.writeSolution(path := str(tmp_path / "x.sol"), style)
    assert_optimum(path, model)
    with pytest.raises(kc.InputError, match=r"no solution|expected a column with its value"):
        read_solution(model, unsolved)


@pytest.mark.parametrize("write_zeros", [True, False])
def test_scip(write_zeros, model_file, tmp_path):
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(model_file)
    scip.optimize()
    scip.writeBestSol(path := str(tmp_path / "x.sol"), write_zeros=write_zeros)
    assert_optimum(path)


def test_gurobi(model_file, tmp_path):
    gurobi = pytest.importorskip("gurobipy").read(model_file)
    gurobi.optimize()
    gurobi.write(path := str(tmp_path / "x.sol"))
    assert_optimum(path)


@pytest.mark.parametrize("printed", ["normal", "all"])
def test_cbc(printed, model_file, tmp_path):
    if not (program := shutil.which("cbc")):
        pytest.skip("needs the program cbc")
    options = ["-printingOptions", printed, "-solve", "-solution", path := tmp_path / "x.sol"]
    subprocess.run([program, model_file, *options], check=True, capture_output=True)
    assert_optimum(path)


def test_the_shell_of_scip_in_exact_mode(saved):
    heading = "solution status: optimal solution found\nobjective value:      -49/6\n"
    text = "objective   2 \t(obj:-3)\nRows   1 \t(obj:-2)\nNone   1/3 \t(obj:-5/10)\n"
    assert read_solution(mixed_model(), saved("x.sol", heading + text)) == [2, 1, Fraction(1, 3), 0]
    assert read_solution(mixed_model(), saved("zeros.sol", heading)) == [0] * 4


@pytest.mark.parametrize(
    "text",
    [
        "solution status: optimal\nobjective value: -6\nobjective 2 (obj:-3)\n",
        "Optimal - objective value -6\n 0 objective 2 -3\n",
    ],
)
def test_a_solution_pasted_from_a_web_page(text, saved):
    path = saved("x.sol", text.replace(" ", "\xa0"))
    assert read_solution(mixed_model(), path) == [2, 0, 0, 0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("solution status: time limit reached\nno solution available\n", "line 2: .*no solution"),
        ("solution status: infeasible\n", "line 1: .*no solution"),
        ("objective value: 1\nt_Rows 1 (obj:2)\n", "line 2: .*variable of the model, got 't_Rows'"),
        ("Infeasible - objective value 0\n 0 Rows 1 0\n", "no solution"),
        ("Optimal - objective value 0\n 0 x 1 0\n 1 Rows 1 0\n", "line 2: .*got 'x'"),
        ("Model status\nOptimal\n", "truncated"),
        ("Model status\nOptimal\n# Columns 4\nRows 1\n", "truncated"),
        ("Columns\n", "truncated"),
        ("c Problem: m\ns mip 1 4 o 3\n", "GLPK's layouts"),
        ("Rows 1,5\n", "comma"),
        ("Rows inf\n", "finite"),
    ],
)
def test_a_file_without_a_whole_solution_is_refused(text, complaint, saved):
    with pytest.raises(kc.InputError, match=complaint):
        read_solution(mixed_model(), saved("x.sol", text))

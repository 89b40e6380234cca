import os
import warnings
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from bench.readers import differences, read_with_highs
from bench.writers import optimum
from knapcut._cli.main import main
from tests.enumeration import INF
from tests.model.formats.samples import LP, MPS
from tests.models import random_model, solutions

pytestmark = pytest.mark.filterwarnings("ignore:.* may misread ")


@pytest.mark.parametrize("name", ["copy.mps", "copy.MPS.gz", "copy.mps.xz"])
def test_a_written_model_reads_back_the_same(name, saved, tmp_path):
    model = kc.read(saved("sample.mps", MPS))
    kc.write(model, tmp_path / name)
    assert kc.read(tmp_path / name) == model


def test_every_kind_of_bound_reads_alike_in_highs(tmp_path):
    bounds = [
        (0, INF),
        (0, 1),
        (-INF, INF),
        (-INF, -2),
        (-3, -1),
        (2, INF),
        (4, 4),
        (0, 0),
        (-INF, 5),
    ] * 2
    lower, upper = zip(*bounds, strict=True)
    model = kc.Model(
        [0] * 18,
        [[1] * 17 + [0]],
        1,
        2.5,
        lower,
        upper,
        [False] * 9 + [True] * 9,
        name="b",
        offset=-3,
    )
    kc.write(model, tmp_path / "bounds.mps")
    assert kc.read(tmp_path / "bounds.mps") == model
    assert differences(model, read_with_highs(tmp_path / "bounds.mps")) == []


def test_rows_with_thirds_keep_their_solutions(tmp_path):
    random = Random("thirds")
    for _ in range(20):
        kc.write(model := random_model(random, size=4), tmp_path / "model.mps")
        assert list(solutions(kc.read(tmp_path / "model.mps"))) == list(solutions(model))


def test_what_mps_cannot_hold_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="'a b' becomes a_b_"):
        kc.write(kc.Model([1, 2], variable_names=["a b", "a_b"]), tmp_path / "names.mps")
    assert kc.read(tmp_path / "names.mps").variable_names == ("a_b_", "a_b")
    with pytest.warns(UserWarning, match="1/3"):
        kc.write(kc.Model(["1/3"]), tmp_path / "third.mps")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "model.mps").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(kc.InputError, match="No space left"):
        kc.write(kc.Model([1]), tmp_path / "model.mps")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("model.mps", "old")]


def written(model, path, **options):
    """The model as it reads back, and the warnings without the file's name."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        kc.write(model, path, **options)
    return kc.read(path), [str(item.message).removeprefix(f"{path}: ") for item in caught]


def small(**changes):
    arguments = {"objective": [-3, -1], "matrix": [[2, 1]], "row_upper": 7, "upper": 5}
    return kc.Model(**arguments | {"integer": [True, False], "name": "small"} | changes)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"offset": 4, "variable_names": ["constant", "y"]}, "GLPK may misread the objective's"),
        ({"upper": 2.5}, "GLPK may misread a fractional bound"),
        ({"row_upper": 7 + Fraction(1, 2**40)}, "CBC may misread the long decimal"),
        ({"row_lower": Fraction(1, 10**30), "row_upper": 7}, "CBC may misread the long decimal"),
        ({"upper": [5, 1 + Fraction(1, 10**300)]}, "CBC and GLPK may misread the long decimal"),
        ({"variable_names": ["name", "x0"]}, "HiGHS may misread the name 'name'"),
        ({"row_names": ["é" * 80]}, "CBC may misread the name"),
        ({"row_names": ["r" * 256]}, "SCIP, CBC and GLPK may misread the name"),
        ({"name": "IEEE 14 bus"}, "CBC may misread the name"),
        ({"matrix": [[2e-10, 1e-10]], "row_upper": 7e-10}, "HiGHS and SCIP may misread a coeff"),
        ({"matrix": [[2e15, 1e15]], "row_upper": 7e15}, "HiGHS may misread a coefficient"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_portable_form_avoids_what_a_warning_names(changes, warning, tmp_path):
    model, path = small(**changes), tmp_path / "small.mps"
    exact, (message,) = written(model, path)
    assert exact == model
    assert message.startswith(warning)
    assert message.endswith("--portable avoids that")
    portable, messages = written(model, path, portable=True)
    assert messages == written(portable, path)[1] == []
    assert optimum(portable) == pytest.approx(optimum(model))


@pytest.mark.parametrize(
    "changes",
    [
        {"variable_names": ["bound", "bound_"], "row_names": ["rhs"]},
        {"row_names": ["range"], "row_lower": 1},
        {"row_lower": 0.5, "row_upper": 10**18},
        {"objective": [-3, Fraction(15, 10**31)]},
    ],
    ids=str,
)
def test_what_the_exact_form_gets_right_by_itself(changes, tmp_path):
    model, path = small(**changes), tmp_path / "small.mps"
    assert written(model, path) == (model, [])
    assert differences(model, read_with_highs(path)) == []


def test_a_row_with_large_denominators_keeps_its_size(tmp_path):
    values = [Fraction(10**9, 10**9 + 7), Fraction(10**9, 10**9 + 9)]
    copy, messages = written(small(matrix=[values]), tmp_path / "small.mps")
    (row,) = copy.rows
    assert (messages, [7 * value / row.upper for value in row.values]) == ([], values)


@pytest.mark.parametrize("portable", [False, True])
def test_no_form_holds_a_huge_bound(portable, tmp_path):
    assert written(small(upper=10**20), tmp_path / "small.mps", portable=portable)[1] == [
        "Floating-point solvers may misread a finite cost, bound or side of 1e20 or more"
    ]


def test_a_portable_maximization_is_negated(tmp_path):
    model, path = small(objective=[3, 1], sense="max", offset=2), tmp_path / "small.mps"
    assert written(model, path)[1][0].startswith("CBC and GLPK may misread a maximization")
    copy, (message,) = written(model, path, portable=True)
    assert (copy.sense, copy.offset, optimum(copy)) == ("min", 0, pytest.approx(-12))
    assert "opposite sign" in message


def test_the_portable_option_of_the_command(saved, tmp_path, capsys):
    command, path = ["closure", str(saved("sample.lp", LP)), "--portable"], tmp_path / "out.mps"
    assert main(command) == 2
    assert "--output" in capsys.readouterr().err
    assert main([*command, "--output", str(path)]) == 0
    assert optimum(kc.read(path)) == pytest.approx(-optimum(kc.read(tmp_path / "sample.lp")))

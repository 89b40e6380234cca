import os
from random import Random

import pytest

import knapcut as kc
from bench.readers import differences, read_with_highs
from tests.enumeration import INF
from tests.formats.samples import MPS
from tests.models import random_model, solutions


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

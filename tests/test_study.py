import csv
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

import knapcut as kc
from knapcut import _plots, _tables
from knapcut._cli.main import main
from knapcut._study import task
from knapcut._study.optima import read_optima
from tests.models import EXAMPLE, hard_model

STORED = Path(__file__).parent / "stored"


class Crashing:
    def separate(self, knapsack, point):
        os.abort()


class Hanging:
    def separate(self, knapsack, point):
        time.sleep(1000)


class Refusing:
    def submit(self, *_):
        raise AssertionError("a saved run was done again")


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(_plots, "can_plot", lambda: False)


def test_a_study_writes_tables_and_plots_and_keeps_names_as_text(tmp_path):
    name = "=a_1|b&$c$"
    shutil.copy(EXAMPLE, path := tmp_path / f"{name}.lp")
    runs = kc.study([path], out := tmp_path / "out", optima={name: 160}, time_limit=60)
    comparison = kc.compare(kc.read(EXAMPLE), optimum=160)
    assert [run.gap_closed for run in runs] == [
        comparison.performance("mir"),
        comparison.knapsack_performance,
    ]
    assert (runs[0].version, runs[0].options) == (
        kc.__version__,
        {"rounds": None, "time_limit": 60},
    )
    with (out / "table.csv").open() as file:
        [row] = csv.DictReader(file, quoting=csv.QUOTE_NONNUMERIC)
    assert (row["Instance"], row["MIR-REL"]) == (f"'{name}", comparison.relative("mir"))
    assert row["ORIG-GAP"] == comparison.original_gap
    assert r"=a\_1\|b\&\$c\$" in (out / "table.md").read_text()
    assert r"=a\_1\textbar{}b\&\$c\$" in (out / "table.tex").read_text()
    assert len(list(out.glob("*.png"))) == 3 * _plots.can_plot()
    assert kc.study([path], out, optima={name: 160}, time_limit=60, executor=Refusing()) == runs


def test_names_that_look_like_numbers_are_quoted():
    assert (
        _tables.csv_table(["name", "x"], [["1e5", 2.5], ["007", None]])
        == '"name","x"\n"1e5",2.5\n"007",""\n'
    )


def test_failures_are_rows(tmp_path, no_plots, monkeypatch):
    (broken := tmp_path / "broken.mps").write_text("NAME\nROWS\n X y\n")
    with ThreadPoolExecutor(2) as pool:
        runs = kc.study(
            [broken, EXAMPLE], tmp_path / "a", cuts=[Crashing(), "mir+cover"], executor=pool
        )
    assert [run.status for run in runs] == ["error", "error", "crashed", "proved"]
    assert runs[0].notes[0].startswith("broken.mps, line 3")
    again = []
    kc.study(
        [EXAMPLE],
        tmp_path / "a",
        cuts=[Crashing(), "mir+cover"],
        retry=True,
        progress=lambda run, _: again.append(run.family),
    )
    assert again == ["Crashing"]
    monkeypatch.setattr(task, "GRACE_SECONDS", 0)
    assert kc.study(EXAMPLE, tmp_path / "b", cuts=Hanging(), time_limit=1)[0].status == "timeout"


def test_a_killed_study_resumes_with_nothing_lost_or_redone(tmp_path, no_plots):
    (folder := tmp_path / "models").mkdir()
    for seed in range(4):
        kc.write(hard_model(Random(seed), 8, 2), folder / f"m{seed}.mps.gz")
    out = tmp_path / "out"
    with subprocess.Popen(
        [
            sys.executable,
            "-m",
            "knapcut",
            "study",
            folder,
            "--out",
            out,
            "--cuts",
            "mir",
            "--jobs",
            "1",
        ]
    ) as process:
        while not list(out.glob("runs/*.json")) and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    saved, new = {path: path.read_bytes() for path in out.glob("runs/*.json")}, []
    runs = kc.study(folder, out, cuts="mir", progress=lambda run, _: new.append(run))
    assert saved
    assert len(saved) + len(new) == len(runs) == 4
    assert all(path.read_bytes() == content for path, content in saved.items())


def test_a_study_runs_on_a_dask_cluster(tmp_path, no_plots, monkeypatch, capsys):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        monkeypatch.chdir(tmp_path)  # the workers stay behind, and cannot see the relative path
        shutil.copy(EXAMPLE, "here.lp")
        assert (
            main(["study", "here.lp", "--out", "out", "--scheduler", cluster.scheduler_address])
            == 0
        )
    assert "2 runs are in out" in capsys.readouterr().out
    assert kc.study("here.lp", "out", executor=Refusing())[1].bound == 152


def test_a_stored_study_opens_whole(tmp_path, no_plots):
    shutil.copytree(STORED / "study-1", tmp_path / "study")
    runs = kc.study(STORED / "model.mps", tmp_path / "study", executor=Refusing())
    assert runs[1].bound == kc.closure(kc.read(STORED / "model.mps"), prove=True).bound


@pytest.mark.parametrize(
    "content",
    [
        b"name,set,objective\na,x,1.5\nb.mps.gz,y,-2\nc,z,\n",
        b'\xef\xbb\xbfKnown values\r\n\r\n Instance ;Best known\r\n"a";1.5\r\n;\r\nb; -2\r\n',
        "model\toptimum\na\t1.5\nb\t-2".encode("utf-16"),
        b"=opt=  a  1.5\n=best= b -2\n=inf= c\n=unkn= d\n",
    ],
)
def test_optima_files(content, tmp_path):
    (tmp_path / "optima").write_bytes(content)
    assert read_optima(tmp_path / "optima") == {"a": Fraction(3, 2), "b": -2}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("name;optimum\na;1,5\n", "line 2: '1,5' is ambiguous"),
        ("name,optimum\na,1,5\n", "line 2: .*decimal comma"),
        ("name,optimum\na,1\na,2\n", "line 3: a has two"),
        ("a,1\n", "no header"),
        ("name,optimum\n", "holds no optimum"),
        ("=opt= a\n", "line 1"),
    ],
)
def test_a_doubtful_optima_file_is_refused(text, complaint, tmp_path):
    (tmp_path / "optima").write_text(text)
    with pytest.raises(kc.InputError, match=complaint):
        read_optima(tmp_path / "optima")


def test_a_guessed_code_page_gets_a_warning(tmp_path):
    (tmp_path / "optima").write_bytes("name,optimum\ncafé,1\n".encode("latin-1"))
    with pytest.warns(UserWarning, match="Latin-1"):
        assert read_optima(tmp_path / "optima") == {"café": 1}


def test_bad_studies_are_refused_before_any_work(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    cases = {
        "no study folder": {"out": tmp_path},
        "no such file": {"models": tmp_path / "missing.mps"},
        "holds no": {"models": tmp_path},
        "unknown family": {"cuts": "mir+magic"},
        "two families": {"cuts": "mir,mir"},
        "rows": {"rows": "all"},
    }
    for complaint, arguments in cases.items():
        with pytest.raises(kc.InputError, match=complaint):
            kc.study(
                **{"models": EXAMPLE, "out": tmp_path / "out", "executor": Refusing()} | arguments
            )
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]

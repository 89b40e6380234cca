import csv
import dataclasses
import json
import os
import pickle
import shutil
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

import knapcut as kc
from knapcut._cli.main import main
from knapcut._core import tables
from knapcut._study import plots, task
from knapcut._study.optima import read_optima
from tests.models import EXAMPLE, hard_model

STORED = Path(__file__).parents[1] / "stored"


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
    monkeypatch.setattr(plots, "can_plot", lambda: False)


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
    assert len(list(out.glob("*.png"))) == 3 * plots.can_plot()
    assert kc.study([path], out, optima={name: 160}, time_limit=60, executor=Refusing()) == runs


def test_names_that_look_like_numbers_are_quoted():
    assert (
        tables.csv_table(["name", "x"], [["1e5", 2.5], ["007", None]])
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


def test_an_interrupted_study_keeps_every_run_that_has_finished(tmp_path, no_plots):
    class Immediate:
        def submit(self, function, *arguments):
            (future := Future()).set_result(function(*arguments))
            return future

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        kc.study(EXAMPLE, tmp_path, cuts="mir,cover", executor=Immediate(), progress=interrupt)
    runs = kc.study(EXAMPLE, tmp_path, cuts="mir,cover", executor=Refusing())
    assert [run.family for run in runs if run.bound] == ["mir", "cover"]


def test_a_run_that_an_earlier_release_saved_as_lost_is_done_again(tmp_path, no_plots):
    shutil.copytree(STORED / "study-1", out := tmp_path / "study")
    path = min(out.glob("runs/*.json"))
    record = json.loads(path.read_text())
    path.write_text(json.dumps(record | task.failure("crashed", "the executor failed: Error()")))
    again = []
    kc.study(STORED / "model.mps", out, progress=lambda run, _: again.append(run.status))
    assert again == [record["status"]]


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
        b'name,remark,optimum\na,"found,\n\nlately",1.5\n# "c,,3\nb,5" wide,-2\n',
    ],
)
def test_optima_files(content, tmp_path):
    (tmp_path / "optima").write_bytes(content)
    assert read_optima(tmp_path / "optima") == {"a": Fraction(3, 2), "b": -2}


@pytest.mark.parametrize(
    ("text", "unproved"),
    [
        ("=opt= a 1\n=BEST= b 2\n", "b"),
        ("=best= a 1\n=opt= a 1\n=opt= b 2\n=best= b 2\n", ""),
        ("name,objective\na,1\nb,2\n", ""),
        ("name,best\na,1\nb,2\n", "ab"),
        ("name;Best known\na;1\nb;2\n", "ab"),
        ("name,best_known,best_bound,status\na,1,1,opt\nb,2,1,best\n", "b"),
        ("name,optimum,Status\na,1,\nb,2,Best\n", "b"),
        ("instance,status,objective\na,hard,1\nb,open,2\n", "b"),
        ("name,best,status\na,1,Opt.\nb,2,-\n", "b"),
        ("name,optimum,best\na,1,1\nb,-,2\n", "b"),
    ],
)
def test_a_best_known_value_is_told_from_an_optimum(text, unproved, tmp_path):
    (tmp_path / "optima").write_text(text)
    optima = read_optima(tmp_path / "optima")
    assert (optima, optima.unproved) == ({"a": 1, "b": 2}, set(unproved))


@pytest.mark.parametrize("kind", ["opt", "best"])
def test_every_report_marks_a_best_known_value(kind, tmp_path, capsys, monkeypatch):
    shutil.copytree(STORED / "study-1", out := tmp_path / "study")
    (optima := tmp_path / "known.solu").write_text(f"={kind}= model 50\n")
    labels, model, is_best = {}, STORED / "model.mps", kind == "best"

    def keep_labels(figure, path):
        texts = [*figure.legends[0].get_texts(), *figure.axes[0].get_yticklabels()]
        labels[path.stem] = " ".join(text.get_text() for text in texts)

    monkeypatch.setattr(plots, "_save", keep_labels)
    assert main(["study", str(model), "--out", str(out), "--optima", str(optima)]) == 0
    assert ("no proved optimum, for model" in capsys.readouterr().out) == is_best
    for name in ("table.csv", "table.md", "table.tex"):
        assert ("best known" in (out / name).read_text()) == is_best
    with (out / "runs.csv").open() as file:
        found = {(row["optimum"], row["optimum_status"]) for row in csv.DictReader(file)}
    assert found == {("50.0", kind)}
    if plots.can_plot():
        assert ("best known" in labels["gap_closed"]) == is_best
        assert ("best known" in labels["bound_over_time"]) == is_best
        assert ("optimum" in labels["bound_over_time"]) != is_best
    monkeypatch.setattr(plots, "can_plot", lambda: False)
    assert {run.is_best_known for run in kc.study(model, out, optima=optima)} == {is_best}


def test_a_stored_run_has_an_optimum():
    run = pickle.loads((STORED / "pickles-1" / "run.pickle").read_bytes())
    assert (run.optimum, run.is_best_known) == (50, False)
    assert dataclasses.replace(run) == run


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("name;optimum\na;1,5\n", "line 2: '1,5' is ambiguous"),
        ("name,optimum\na,1,5\n", "line 2: .*decimal comma"),
        ("name,optimum\na,1\na,2\n", "line 3: 'a' has two"),
        ("a,1\n", "no header"),
        ("name,optimum\n", "holds no optimum"),
        ("=opt= a\n", "line 1"),
        ('name,optimum\na,1\n"b,2\nc,3\n', "quote is never closed"),
    ],
)
def test_a_doubtful_optima_file_is_refused(text, complaint, tmp_path):
    (tmp_path / "optima").write_text(text)
    with pytest.raises(kc.InputError, match=complaint):
        read_optima(tmp_path / "optima")


def test_an_accent_matches_however_it_is_encoded(tmp_path):
    composed, decomposed = "caf\xe9", "cafe\u0301"
    for file_name, listed in ((composed, decomposed), (decomposed, composed)):
        (model := tmp_path / f"{file_name}.lp").write_text("min\n x\nend")
        (table := tmp_path / "optima").write_bytes(f"=best= {listed} 0\n".encode())
        for optima in (table, {listed: 0}):
            [run] = kc.study(model, tmp_path / "study", cuts="mir", optima=optima)
            assert (run.optimum, run.is_best_known) == (0, optima is table)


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

import os
import signal
import subprocess
import sys
from random import Random

import pytest

import knapcut as kc
from knapcut._cli.main import COMMANDS, main
from knapcut._closure.loop import CuttingLoop
from tests.model.formats.samples import SAMPLES
from tests.models import EXAMPLE, hard_model


def test_the_closure_report(run):
    code, out, error = run("closure", EXAMPLE, "--optimum", 152)
    assert (code, error) == (0, "")
    assert "status      proved\nLP bound    140.9852941 (9587/68)\nbound       152\n" in out
    assert "gap closed  100.00%" in out
    fields = run("closure", EXAMPLE, "--json", "--threads", 2, "--no-prove")[1]
    assert fields.keys() >= {
        "status",
        "lp_bound",
        "bound",
        "bound_exact",
        "cuts",
        "rounds",
        "seconds",
    }
    assert (fields["status"], fields["bound"], fields["bound_exact"]) == ("converged", 152, "152/1")


def test_the_optimum_steers_nothing(run):
    first, second = (
        run("closure", EXAMPLE, "--json", "--cuts", "all", "--optimum", z)[1] for z in (0, 999)
    )
    assert [first[key] for key in ("bound_exact", "cuts", "rounds")] == [
        second[key] for key in ("bound_exact", "cuts", "rounds")
    ]


def test_output_files_and_verification(run, tmp_path):
    assert (
        run(
            "closure",
            EXAMPLE,
            "--prove",
            "--output",
            "strong.mps",
            "--certificate",
            "proof.json.gz",
        )[0]
        == 0
    )
    assert run("closure", "strong.mps", "--rounds", 0, "--json")[1]["lp_bound"] == pytest.approx(
        152
    )
    code, out, _ = run("verify", EXAMPLE, "proof.json.gz")
    assert (code, out.startswith("verified: "), out.endswith("exactly 152\n")) == (0, True, True)
    code, fields, _ = run("verify", "strong.mps", "proof.json.gz", "--json")
    assert (code, fields["status"]) == (1, "rejected")


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_loses_no_file(unbuffered, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "knapcut", "closure", EXAMPLE, "--output", tmp_path / "a.mps"]
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, env=environment)
    os.close(writing)
    assert (done.returncode, done.stderr, (tmp_path / "a.mps").exists()) == (141, b"", True)


def test_a_plot(run, tmp_path):
    pytest.importorskip("matplotlib")
    assert run("closure", EXAMPLE, "--plot", "run.PNG", "--optimum", 160)[0] == 0
    assert (tmp_path / "run.PNG").read_bytes().startswith(b"\x89PNG")


def test_an_infeasible_model_is_a_result_in_valid_json(run):
    kc.write(kc.Model([1], [[2]], 1, 1, upper=1, integer=True), "none.mps")
    for command in ("closure", "solve"):
        code, fields, _ = run(command, "none.mps", "--json")
        assert (code, fields["status"], fields["bound"]) == (0, "infeasible", None)


def test_compare(run):
    fields = run("compare", EXAMPLE, "--cuts", "mir,cover", "--optimum", 160, "--json")[1]
    mir = fields["families"]["mir"]
    assert mir["rel"] == pytest.approx(100 * mir["perf"] / fields["knap_perf"])
    assert "ORIG-GAP" in run("compare", EXAMPLE)[1]


def test_solve_writes_a_solution_and_a_certificate_and_starts_from_one(run, tmp_path):
    model = kc.Model([1, 1], [[3, 7]], row_lower=8, upper=[5, 1], integer=[False, True])
    kc.write(model, "mixed.mps")
    options = "--solution", "best.sol", "--certificate", "proof.json.gz", "--threads", 2
    fields = run("solve", "mixed.mps", *options, "--json")[1]
    assert (fields["objective_exact"], fields["method"]) == ("4/3", "branch-and-cut")
    assert (fields["ones"], fields["values"]) == (["x1"], {"x0": 1 / 3, "x1": 1})
    third = "3" * 39
    assert (tmp_path / "best.sol").read_text() == f"=obj= 1.{third}\nx0 0.3{third}\nx1 1\n"
    assert run("verify", "mixed.mps", "proof.json.gz")[1].startswith("verified: the optimum is")
    out = run("solve", "mixed.mps", "--start", "best.sol", "--gap", "0.5")[1]
    assert "values     x0=0.3333333333 x1=1\n" in out
    assert "not used" not in out


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("x0 1\nz 2\n", "line 2: expected a variable of the model"),
        ("x0\n", "line 1: expected a variable"),
        ("x0 one\n", "line 1: the value"),
        ("x0 1\nx0 1\n", "listed twice"),
        ("=infeas=\n", "no solution"),
    ],
)
def test_a_bad_starting_solution_is_refused(text, complaint, run, tmp_path):
    kc.write(kc.Model([1]), "one.mps")
    (tmp_path / "start.sol").write_text(text)
    code, _, error = run("solve", "one.mps", "--start", "start.sol")
    assert code == 2
    assert complaint in error


def test_solve(run, tmp_path):
    for name in ("matrix.tsp", "sample.mknap"):
        (tmp_path / name).write_text(SAMPLES[name])
    fields = run("solve", "matrix.tsp", "--json")[1]
    assert (fields["status"], fields["objective"], fields["bound"], fields["tour"]) == (
        "optimal",
        18,
        18,
        [1, 2, 3],
    )
    out = run("solve", "sample.mknap", "--format", "mknap", "--index", 1, "--method", "recursive")[
        1
    ]
    assert "objective  3\n" in out
    assert "ones       x3\n" in out


def test_ctrl_c_prints_the_best_bound_so_far(run, monkeypatch):
    add_cuts = CuttingLoop.add_cuts

    def interrupt_in_round_3(loop):
        if loop.rounds == 3:
            os.kill(os.getpid(), signal.SIGINT)
        return add_cuts(loop)

    monkeypatch.setattr(CuttingLoop, "add_cuts", interrupt_in_round_3)
    kc.write(hard_model(Random(0)), "hard.mps")
    code, fields, _ = run("closure", "hard.mps", "--json", "--certificate", "proof.json")
    assert (code, fields["status"], fields["notes"]) == (130, "limit", ["interrupted"])
    assert fields["bound"] < fields["lp_bound"]
    assert (
        run("verify", "hard.mps", "proof.json", "--json")[1]["bound_exact"] == fields["bound_exact"]
    )


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["closure", "missing.mps"], "missing.mps: no such file"),
        (["closure", EXAMPLE, "--cuts", "magic"], "unknown family"),
        (["closure", EXAMPLE, "--optimum", "x"], "--optimum"),
        (["closure", EXAMPLE, "--time-limit", "soon"], "time_limit"),
        (["closure", EXAMPLE, "--cutoff", 170, "--output", "a.mps"], "remove solutions"),
        (["closure", EXAMPLE, "--output", "a.lp"], "must end in .mps"),
        (["closure", EXAMPLE, "--certificate", "no/such/folder.json"], "no directory"),
        (["closure", EXAMPLE, "--certificate", EXAMPLE], "is the model"),
        (["solve", "m.lp", "--solution", "m.lp"], "is the model"),
        (["closure", EXAMPLE, "--plot", "a.txt"], "must end in .png"),
        (["verify", EXAMPLE, EXAMPLE], "no knapcut certificate"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(run, arguments, complaint):
    code, out, error = run(*arguments)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert complaint in error


@pytest.mark.parametrize(
    "arguments", [["--version"], ["--help"], *([name, "--help"] for name in COMMANDS)]
)
def test_help_and_version(arguments, capsys):
    with pytest.raises(SystemExit) as stopped:
        main(arguments)
    assert stopped.value.code == 0
    assert "knapcut" in capsys.readouterr().out

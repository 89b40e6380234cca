"""No name steers the terminal, or breaks a table or a plot."""

import json
import shutil
import sys
from xml.etree import ElementTree

import pytest

from knapcut._cli import common
from knapcut._core.showing import printable
from tests.models import EXAMPLE

NAME = "a\x1b[2J\x9b\u202e\x07\x7f[/b]$_$"
ESCAPED = r"a\x1b[2J\x9b\u202e\x07\x7f[/b]$_$"
FILE_NAME = NAME.replace("/", "") + "\n\r\u2028"
MPS = f"""\
NAME {NAME}
ROWS
 N cost
 G {NAME}
COLUMNS
 {NAME} cost 1 {NAME} 1
RHS
 rhs {NAME} 1
ENDATA
"""


def is_harmless(text):
    return text.replace("\n", "").isprintable()


def test_letters_of_every_script_stay():
    assert printable("é 第\u3000三 😀 ש \\") == "é 第\u3000三 😀 ש \\"
    assert printable("\t\ud800\uffff") == r"\t\ud800\uffff"


@pytest.mark.parametrize("command", ["solve", "closure", "compare"])
def test_reports(command, run, tmp_path):
    (tmp_path / "a.mps").write_text(MPS)
    out = run(command, "a.mps")[1]
    assert is_harmless(out)
    assert out.count(ESCAPED) == (2 if command == "solve" else 1)


def test_json_and_solutions_keep_the_true_names(run, tmp_path):
    (tmp_path / "a.mps").write_text(MPS)
    assert run("solve", "a.mps", "--json", "--solution", "a.sol")[1]["values"] == {NAME: 1}
    assert (tmp_path / "a.sol").read_text() == f"=obj= 1\n{NAME} 1\n"


def test_errors_and_warnings(run, tmp_path, capsys):
    (tmp_path / FILE_NAME).write_text(MPS + "RHS\n more\n")
    for arguments in ([FILE_NAME], [f"no {FILE_NAME}"]):
        error = run("solve", *arguments)[2]
        assert (is_harmless(error), error.count("\n")) == (True, 1)
    with pytest.raises(SystemExit):
        run("solve", EXAMPLE, FILE_NAME)
    assert is_harmless(capsys.readouterr().err)


def test_the_status_line(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with common.status_line(NAME) as show:
        show(NAME)
    error = capsys.readouterr().err
    assert (ESCAPED in error, "\x1b[2J" in error) == (True, False)


def test_a_plot(run, tmp_path):
    pytest.importorskip("matplotlib")
    (tmp_path / "a.mps").write_text(MPS)
    assert run("closure", "a.mps", "--plot", "a.svg")[0] == 0
    ElementTree.parse(tmp_path / "a.svg")
    assert is_harmless((tmp_path / "a.svg").read_text())


def test_a_study(run, tmp_path):
    shutil.copy(EXAMPLE, f"{FILE_NAME}.lp")
    (tmp_path / f"{FILE_NAME}bad.lp").write_text("min")
    files, folder = (f"{FILE_NAME}.lp", f"{FILE_NAME}bad.lp"), tmp_path / FILE_NAME
    code, out, error = run("study", *files, "--out", folder, "--cuts", "mir")
    assert (code, is_harmless(out + error)) == (0, True)
    for name in ("runs.csv", "table.csv", "table.md", "table.tex"):
        text = (folder / name).read_bytes().decode()
        assert is_harmless(text)
        assert "x1b" in text
    models = {json.loads(path.read_text())["model"] for path in (folder / "runs").iterdir()}
    assert models == {FILE_NAME, f"{FILE_NAME}bad"}

"""Files that would fill the memory, and what the commands do when it runs out."""

import gzip
import subprocess
import sys

import pytest

from knapcut._cli import common, solve, verify
from knapcut._model.formats import fields, source, text_limits
from tests.model.formats.samples import SAMPLES
from tests.models import EXAMPLE

MEBIBYTE = 2**20
UNDER_A_CAP = """
import resource, sys
from knapcut._cli.main import main
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 200 * 2**20,) * 2)
sys.exit(main())
"""
READERS = {
    "model": ["solve"],
    "start": ["solve", EXAMPLE, "--start"],
    "optima": ["study", EXAMPLE, "--out", "study", "--optima"],
}


def write_gigabyte(path, piece):
    """A gzip file may be many members in a row."""
    path.write_bytes(gzip.compress(piece * (MEBIBYTE // len(piece))) * 1000)


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    ("piece", "complaint"),
    [
        (b" ", "blanks and line ends"),
        (b"\n", "times its size"),
        ("\t\r\n".encode("utf-16-le"), "blanks and line ends"),
        (b"7", "times its size"),
        (b"* a comment\n", "times its size"),
    ],
)
def test_a_gigabyte_of_repetition_is_refused(reader, piece, complaint, run, tmp_path):
    write_gigabyte(tmp_path / "large.gz", piece)
    code, _, error = run(*READERS[reader], "large.gz")
    assert (code, error.count("\n")) == (2, 1)
    assert complaint in error


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("line", [b"1\n", b"#\r", b"*\r\n"])
def test_millions_of_short_lines_in_a_small_archive_are_refused(reader, line, run, tmp_path):
    (tmp_path / "lines.gz").write_bytes(gzip.compress(line * 2 * MEBIBYTE))
    assert "times its size" in run(*READERS[reader], "lines.gz")[2]


@pytest.mark.parametrize(
    ("reader", "start"),
    [
        ("model", "ROWS\n N c\nCOLUMNS\n x c "),
        ("model", "min\n "),
        ("model", "2 3\n"),
        ("model", "TYPE: TSP\nDIMENSION: "),
        ("start", "x0 "),
        ("optima", "=opt= depots "),
    ],
)
def test_long_numbers_and_lines_are_refused(reader, start, run, tmp_path, monkeypatch):
    (tmp_path / "model.lp").write_text("min\n x0\nend")
    arguments = ["model.lp" if word == EXAMPLE else word for word in READERS[reader]]
    (tmp_path / "long").write_text(start + "7" * 10**6 + "\n")
    assert "a number is longer than the limit" in run(*arguments, "long")[2]
    monkeypatch.setattr(source, "MAX_SPLIT_LINE_LENGTH", 1000)
    monkeypatch.setattr(text_limits, "BLOCK", 100)
    assert ("limit of 1000 characters" in run(*arguments, "long")[2]) == ("min" not in start)
    monkeypatch.setattr(text_limits, "MAX_LINE_LENGTH", 2000)
    assert "has a line longer than the limit of 2000" in run(*arguments, "long")[2]


@pytest.mark.parametrize("line_end", ["\n", "\r", "\r\n"])
def test_lines_within_the_limit_are_read(line_end, run, tmp_path, monkeypatch):
    lines = SAMPLES["sample.mps"].splitlines()
    monkeypatch.setattr(text_limits, "BLOCK", 7)
    monkeypatch.setattr(text_limits, "MAX_LINE_LENGTH", max(map(len, lines)))
    (tmp_path / "a.mps").write_bytes(line_end.join(lines).encode())
    assert run("solve", "a.mps")[0] == 0


@pytest.mark.parametrize(
    "text",
    [
        "min\n 1e9999 x + 2e9999 y\nend",
        "ROWS\n N c\nCOLUMNS\n x c 1e-9999\n y c 2e-9999\n",
        "2 3\n1e9999 2e9999",
    ],
)
def test_exponents_cannot_fill_the_memory(text, run, tmp_path, monkeypatch):
    monkeypatch.setattr(fields, "MAX_LONG_DIGITS", 15_000)
    (tmp_path / "model").write_text(text)
    assert "limit of 15000 digits" in run("solve", "model")[2]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_under_a_memory_cap(tmp_path):
    write_gigabyte(blanks := tmp_path / "blanks.gz", b" ")
    (terms := tmp_path / "terms.lp").write_text("min\n" + "+x" * 10 * MEBIBYTE)
    for arguments, code, words in (
        (["solve", blanks], 2, "limit"),
        (["solve", terms], 2, "out of memory"),
        (["verify", terms, blanks], 3, "undecided"),
    ):
        command = [sys.executable, "-c", UNDER_A_CAP, *arguments]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        assert (done.returncode, done.stdout.count("\n")) == (code, 1)
        assert words in done.stdout


@pytest.mark.parametrize(
    ("module", "function", "arguments", "code"),
    [
        (solve, "solve", ["solve", EXAMPLE], 2),
        (common, "read", ["closure", EXAMPLE], 2),
        (common, "read", ["compare", EXAMPLE], 2),
        (verify, "verify", ["verify", EXAMPLE, "proof.json"], 3),
    ],
)
def test_no_failure_looks_like_a_rejection(module, function, arguments, code, run, monkeypatch):
    def fail(*_, **__):
        raise failure

    monkeypatch.setattr(module, function, fail)
    failure = MemoryError()
    found, out, error = run(*arguments)
    assert (found, (out + error).count("\n"), "memory" in out + error) == (code, 1, True)
    failure = ZeroDivisionError()
    found, _, error = run(*arguments)
    assert (found, error.startswith("Traceback")) == (70, True)

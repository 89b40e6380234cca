"""What the compiled scanners must get right: numbers, order, block ends and interruption."""

import math
import signal
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from knapcut._model.formats import source, text_limits
from knapcut._model.formats.lp_dialect import Dialect
from tests.model.formats.samples import LP, MPS, SAMPLES, read_sample


def decimal(random):
    def digits():
        return "".join(random.choices("000123456789", k=random.choice([0, 1, 2, 9, 17, 18, 19])))

    whole, fraction = digits(), digits()
    point = "." if fraction or random.random() < 0.2 else ""
    exponent = random.choice(["", "", "e0", "E+005", "e-3", "e17", "e-19", "e-99", "e100"])
    sign = random.choice(["", "-", "+"])
    return f"{sign}{whole or '0' * (not fraction)}{point}{fraction}{exponent}"


def test_every_decimal_is_exact(saved):
    random = Random("decimals")
    texts = [decimal(random) for _ in range(3000)]
    expected = tuple(map(Fraction, texts))
    entries = "".join(f" x{j} cost {text} row {text}\n" for j, text in enumerate(texts))
    terms = " ".join(f"+ {text} x{j}" for j, text in enumerate(texts))
    for name, text in (
        ("a.mps", f"ROWS\n N cost\n L row\nCOLUMNS\n{entries}ENDATA"),
        ("a.lp", f"min\n{terms}\nst\n{terms} <= 0\nend"),
    ):
        model = kc.read(saved(name, text))
        assert model.objective == expected
        assert model.rows[0].values == tuple(filter(None, expected))


def test_entries_may_come_in_any_order(saved):
    random = Random("order")
    matrix = [[random.choice([0, 1, -7, 10**30]) for _ in range(30)] for _ in range(20)]
    places = [(i, j) for i in range(20) for j in range(30)]
    random.shuffle(places)
    rows = "".join(f" L r{i}\n N free{i}\n" for i in range(20))
    columns = "".join(f" x{j} cost {j}\n" for j in range(30))
    entries = "".join(f" x{j} r{i} {matrix[i][j]} free{i} 1\n" for i, j in places)
    text = f"ROWS\n N cost\n{rows}COLUMNS\n{columns}{entries}ENDATA"
    assert kc.read(saved("a.mps", text)) == kc.Model(range(30), matrix, row_upper=0, name="a")


def test_repeated_terms_add_up(saved):
    model = kc.read(saved("a.lp", "min\n x + y + 2 x\nst\n y + x - y + 1e30 x + x <= 3\nend"))
    assert model.objective == (3, 1)
    assert model.rows[0][1:] == ((0,), (10**30 + 2,), -math.inf, 3)


@pytest.mark.parametrize("size", [4, 7, 64])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", ["sample.mps", "sample.lp", "sample.gap"])
def test_blocks_may_end_anywhere(name, encoding, size, saved, monkeypatch):
    text = SAMPLES[name].replace("first", "première").replace("third", "第三😀")
    expected = read_sample(saved(name, text))
    monkeypatch.setattr(text_limits, "BLOCK", size)
    as_saved = text.replace("\n", "\r\n").replace(" ", "\xa0") + "\x1a"
    assert read_sample(saved(name, as_saved.encode(encoding))) == expected


@pytest.mark.parametrize(("name", "text", "line"), [("a.mps", MPS, 19), ("a.lp", LP, 6)])
def test_an_error_keeps_its_line_across_blocks(name, text, line, saved, monkeypatch):
    monkeypatch.setattr(text_limits, "BLOCK", 16)
    with pytest.raises(kc.InputError, match=f"line {line}: .*comma"):
        kc.read(saved(name, text.replace("1234.5", "1234,5")))


def test_a_long_line_keeps_its_number_across_blocks(saved, monkeypatch):
    monkeypatch.setattr(text_limits, "BLOCK", 16)
    monkeypatch.setattr(source, "MAX_SPLIT_LINE_LENGTH", 100)
    with pytest.raises(kc.InputError, match="line 19: longer than the limit"):
        kc.read(saved("a.mps", MPS.replace("1234.5", "1" * 100)))


@pytest.mark.parametrize("separator", [" ", "\n"])
def test_a_signal_stops_the_scanner(separator, saved, monkeypatch):
    """The error at the end of the file is not reached."""
    path = saved("a.lp", "min\n" + f"+ 1 x1{separator}" * 2_000_000 + "+ 1,5 x1\nend")

    def screen(self, line):
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.001)
        return "min", ""

    monkeypatch.setattr(Dialect, "screen", screen)
    handler = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            kc.read(path)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)

import bz2
import gzip
import lzma
import warnings
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from bench import models
from bench.readers import differences, read_with_highs
from knapcut._model.formats import text_limits
from tests.enumeration import INF
from tests.model.formats.samples import LP, MPS, SAMPLES, read_sample

SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "no last newline": str.rstrip,
    "lower case": str.lower,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


def test_mps_and_lp_give_the_exact_model(saved):
    rows = [[Fraction(29, 100), 0, Fraction(1, 10**10)], [-1, 0, 0], [0, 1, 3]]
    expected = kc.Model(
        ["0.1", 2, "-1.5"],
        rows,
        [-INF, -7, 2],
        [1234.5, INF, 2.5],
        [-2, 0, -INF],
        [10, 1, INF],
        [True, True, False],
        sense="max",
        offset=4,
        name="sample",
        variable_names=["x", "b", "y"],
        row_names=["first", "second", "third"],
    )
    assert kc.read(saved("sample.mps", MPS)) == kc.read(saved("sample.LP", LP)) == expected
    assert kc.read(saved("no extension", MPS)) == expected


def test_or_library_and_tsplib_files(saved):
    read = {name: read_sample(saved(name, text)) for name, text in SAMPLES.items()}
    assert read["sample.mknap"] == read["sample.mknap2"]
    assert read["sample.mknap"].evaluate([1, 0, 0]) == 1.5
    assert [row.upper for row in read["sample.gap"].rows] == [20, 21, 1, 1, 1]
    assert read["points.tsp"] == ("points", [[0, 5, 20], [5, 0, 17], [20, 17, 0]], ())
    assert read["matrix.tsp"] == ("matrix", [[0, 5, 6], [5, 0, 7], [6, 7, 0]], ((0, 2),))


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("name", SAMPLES)
def test_files_as_people_save_them(name, way, saved):
    clean = read_sample(saved(name, SAMPLES[name]))
    assert read_sample(saved(name, SAVED_AS[way](SAMPLES[name]))) == clean


def test_comments_may_be_in_latin_1(saved):
    for name, mark in (("sample.mps", "*"), ("sample.lp", "\\")):
        clean = kc.read(saved(name, SAMPLES[name]))
        assert kc.read(saved(name, f"{mark} Chvátal\n{SAMPLES[name]}".encode("latin-1"))) == clean


@pytest.mark.parametrize(
    ("name", "old", "new", "complaint"),
    [
        ("sample.mps", "1234.5", "1234,5", r"line 19: .*comma"),
        ("sample.lp", "1234.5", "1234,5", r"line 6: .*comma"),
        ("sample.mknap", "1.5", "1,5", r"line 3: .*comma"),
        ("points.tsp", "3.25", "3,25", r"line 7: .*comma"),
        ("sample.mps", "ENDATA\n", "", "truncated"),
        ("sample.lp", "End\n", "", "truncated"),
        ("sample.gap", "20 21\n", "20", "truncated"),
        ("points.tsp", "3 -1.5 2e1\nEOF\n", "", "truncated"),
        ("sample.mps", "1234.5", "1e999999999", "exponent"),
        ("sample.lp", "1234.5", "1e999999999", "exponent"),
        ("sample.mps", "1234.5", "nan", "line 19: NaN"),
        pytest.param("sample.mps", "1234.5", "1" * 200_000, "longer than the limit", id="long"),
        ("sample.gap", "2 3\n1", "99999999999 3\n1", "limit"),
        ("points.tsp", "DIMENSION : 3", "DIMENSION : 99999999", "limit"),
        ("sample.mps", "x         second", "x         fourth", "line 13: .*fourth"),
        ("sample.mps", "ENDATA", "QUADOBJ\n    x x 1\nENDATA", "(?i)quadratic"),
        ("sample.mps", "ENDATA", "SOS\n S1 SOS s 1\nENDATA", "SOS"),
        ("sample.mps", "ENDATA", "INDICATORS\n IF first b 1\nENDATA", "(?i)indicator"),
        ("sample.mps", " UP bound", " SC bound", "semi-continuous"),
        ("sample.lp", "+ 4", "+ [ x ^ 2 ] / 2", "(?i)quadratic"),
        ("sample.lp", "second: - x", "second: b = 1 -> - x", "(?i)indicator"),
        ("sample.lp", "End", "SOS\n s: S1:: x:1 y:2\nEnd", "SOS"),
        ("sample.lp", "End", "Semi-continuous\n x\nEnd", "semi-continuous"),
    ],
)
def test_an_error_names_the_file_and_the_cause(name, old, new, complaint, saved):
    assert old in SAMPLES[name]
    with pytest.raises(kc.InputError, match=complaint) as caught:
        read_sample(saved(name, SAMPLES[name].replace(old, new)))
    assert name in str(caught.value)


def test_files_that_cannot_be_read(saved, tmp_path, monkeypatch):
    cases = {
        tmp_path / "missing.mps": "no such file",
        tmp_path: "directory",
        saved("empty.mps", " \n"): "empty",
        saved("cut.mps.gz", gzip.compress(MPS.encode())[:-20]): "truncated",
        saved("binary.mps", bytes(range(256))): "not a text file",
        saved("bomb.mps.xz", lzma.compress(b" " * 10**6)): "more than the limit",
    }
    monkeypatch.setattr(text_limits, "MAX_BYTES", 10**5)
    for path, complaint in cases.items():
        with pytest.raises(kc.InputError, match=complaint):
            kc.read(path)


def mutated(random, text):
    words = [
        "",
        "\n",
        " ",
        "-",
        "+",
        ":",
        "0",
        "-1",
        "1e400",
        "inf",
        "1/0",
        "<=",
        "=",
        "'MARKER'",
        "é",
        "9" * 30,
        "EOF",
        "RHS",
    ]
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(text) + 1)
        stop = start + random.choice((0, 1, 1, 4, 30))
        other = random.randrange(len(text) + 1)
        text = text[:start] + random.choice((*words, text[other : other + 25])) + text[stop:]
    return text


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(name, saved, pytestconfig):
    random, outcomes = Random(name), set()
    for _ in range(400 * pytestconfig.getoption("fuzz")):
        try:
            with warnings.catch_warnings(action="ignore"):
                read_sample(saved(name, mutated(random, SAMPLES[name])))
            outcomes.add("read")
        except kc.InputError as error:
            assert name in str(error)
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    ("name", "sides"),
    [("E_neg", (4, 7)), ("L_neg", (4, 7)), ("E_pos", (7, 10)), ("G_neg", (7, 10))],
)
def test_ranges(data, name, sides):
    assert kc.read(data / "readers" / f"range_{name}.mps").rows[0][3:] == sides


def test_the_other_pitfalls(data):
    def read(name):
        return kc.read(data / "readers" / name)

    def optimum(name):
        return kc.closure(read(name)).bound

    assert [read(f"marker{end}.mps").upper[0] for end in ("", "_lo0", "_lo2")] == [1, INF, INF]
    with pytest.warns(UserWarning, match="negative"):
        assert read("neg_up.mps").lower[0] == -INF
    assert {optimum(path.name) for path in (data / "readers").glob("sense_*")} == {7}
    assert optimum("obj_rhs.mps") == -17
    assert (
        optimum("two_n.mps") == optimum("spaces.mps") == optimum("bom.mps") == optimum("base.mps")
    )
    assert optimum("bom.lp") == optimum("base.lp")
    assert read("dexp.mps").rows[0].upper == 70
    assert (optimum("lhs_const.lp"), optimum("repeat.lp")) == (5, 3.5)
    with pytest.raises(kc.InputError, match=r"dup.mps, line \d+"):
        read("dup.mps")


@pytest.mark.parametrize(
    "name", ["p0033", "bell5", "dsbmip", "flugpl", "noswot", "gen", "timtab1", "bm23"]
)
def test_models_agree_with_highs(data, name):
    assert differences(models.load(name), read_with_highs(data / "miplib" / f"{name}.mps.gz")) == []


def test_a_collection_needs_an_index(data):
    path = data / "mkp" / "mknapcb1.txt"
    assert float(kc.closure(kc.read(path, index=1), cuts=[]).bound) == pytest.approx(
        24585.90, abs=0.01
    )
    for index, complaint in ((None, "holds 30 problems"), (31, "past the number")):
        with pytest.raises(kc.InputError, match=complaint):
            kc.read(path, index=index)


def test_location_formats(saved):
    """The second customer has no demand, and still needs an open site."""
    text = "2 3\n5 10\n9 4\n4 0 5\n1 1 1\n7 8 9\n"
    assert kc.solve(kc.read(saved("sites.dat", text), format="facility")).objective == 23
    text = "3 2\n0 4 9\n4 0 6\n9 6 0\n2 2 2\n2 4 4\n"
    answer = kc.solve(model := kc.read(saved("three.pmed", text)))
    ones = [name for name, x in zip(model.variable_names, answer.x, strict=True) if x]
    assert (answer.objective, ones) == (4, ["x2_1", "x2_2", "x3_3", "y2", "y3"])

"""Files whose numbers have rounding errors: `--floats`, `--widen` and the notes on them."""

import json
import re
from fractions import Fraction

import pytest

import knapcut as kc
from tests.model.formats.samples import SAMPLES

COMPUTED = f"max\n x + y\nst\n room: x + y <= {0.29 * 100}\ngeneral\n x y\nend\n"
MOVED = (
    "--floats intended moved 1 number by 4e-15, from 28.999999999999996 to 29; "
    "--floats exact moves none"
)
THIRDS = "min\n x\nst\n whole: 0.3333333 x = 1\ngeneral\n x\nend\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.setattr("knapcut._search.solve.NEAR_MISS_SECONDS", 3)
    (tmp_path / "computed.lp").write_text(COMPUTED)
    (tmp_path / "thirds.lp").write_text(THIRDS)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.lp", "max\n x\nst\n r: {third} x <= {side}\ngeneral\n x\nend"),
        (
            "a.mps",
            "OBJSENSE MAX\nROWS\n N c\n L r\nCOLUMNS\n x c 1 r {third}\nRHS\n b r {side}\nENDATA",
        ),
        ("a.txt", "1\n3 1 0\n1 1 1\n{third} 2 3\n{side}\n"),
    ],
)
def test_read_in_every_format(name, text, tmp_path):
    (path := tmp_path / name).write_text(text.format(third=1 / 3, side=0.29 * 100))
    exact, meant = kc.read(path), kc.read(path, floats="intended")
    assert exact == kc.read(path, floats="exact")
    assert (exact.rows[0].values[0], exact.rows[0].upper) == (
        Fraction("0.3333333333333333"),
        Fraction("28.999999999999996"),
    )
    assert (meant.rows[0].values[0], meant.rows[0].upper) == (Fraction(1, 3), 29)
    assert (meant.rows[0].name, meant.variable_names) == (exact.rows[0].name, exact.variable_names)
    assert "moved 2 numbers" in kc.solve(meant).notes[0]


@pytest.mark.parametrize("name", ["sample.mps", "sample.lp", "sample.gap"])
def test_short_decimals_stay_without_a_note(name, run, tmp_path):
    (tmp_path / name).write_text(SAMPLES[name])
    assert kc.read(name, floats="intended") == kc.read(name)
    assert "--floats" not in run("closure", name, "--floats", "intended")[1]


def test_a_wrong_reading_is_named_before_any_work(tmp_path):
    with pytest.raises(kc.InputError, match=r"^floats: "):
        kc.read(tmp_path / "missing.lp", floats="rounded")
    with pytest.raises(kc.InputError, match=r"^floats: "):
        kc.study(tmp_path / "computed.lp", tmp_path / "study", floats=True)
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize("command", [["solve"], ["closure"], ["compare", "--cuts", "mir,cg"]])
def test_each_command_reads_as_it_is_told_and_says_so(command, run):
    for floats, bound in (("exact", 28), ("intended", 29)):
        arguments = *command, "computed.lp", "--floats", floats
        fields = run(*arguments, "--json")[1]
        fields = fields.get("knapsack", fields)
        assert (fields["bound"], MOVED in fields["notes"]) == (bound, floats == "intended")
        assert run(*arguments)[1].count(MOVED) == (floats == "intended")


@pytest.mark.parametrize("command", ["solve", "closure"])
@pytest.mark.parametrize(
    ("options", "note"),
    [
        (["--floats", "intended"], MOVED),
        (["--widen"], "the rows were widened by 1e-09"),
        (["--widen", "1/1000", "--floats", "intended"], "the rows were widened by 0.001"),
    ],
)
def test_a_certificate_is_checked_against_the_same_model(command, options, note, run):
    run(command, "computed.lp", "--certificate", "proof.json", *options)
    code, fields, _ = run("verify", "computed.lp", "proof.json", "--json", *options)
    assert (code, fields["bound"], fields["notes"][-1]) == (0, 29, note)
    assert run("verify", "computed.lp", "proof.json", *options)[1].endswith(f"note: {note}\n")
    code, out, _ = run("verify", "computed.lp", "proof.json")
    assert (code, "give the same --floats and --widen" in out) == (1, True)


@pytest.mark.parametrize("command", ["solve", "closure", "compare"])
def test_the_option_that_a_note_names_is_enough(command, run):
    out = run(command, "thirds.lp")[1]
    assert "infeasible" in out
    option = re.search(r"at the row whole; .* with (--widen \S+)", out)[1].split()
    for options, bound in ((["--widen"], None), (["--widen", "0"], None), (option, 3)):
        fields = run(command, "thirds.lp", "--json", *options)[1]
        assert fields.get("knapsack", fields)["bound"] == bound


@pytest.mark.parametrize("word", ["thirds.lp", "-1", "inf", "nan", "1,5", ""])
def test_a_bad_tolerance(word, run, capsys):
    with pytest.raises(SystemExit, match="2"):
        run("solve", "--widen", word, "thirds.lp")
    assert "--widen: expected a tolerance of 0 or more" in capsys.readouterr().err


@pytest.mark.parametrize("options", [["--widen"], ["--floats", "intended"]])
def test_tours_take_neither(options, run, tmp_path):
    (tmp_path / "a.tsp").write_text(SAMPLES["points.tsp"])
    code, _, error = run("solve", "a.tsp", *options)
    assert (code, f"{options[0]}: these options do not apply" in error) == (2, True)


def test_a_study_keeps_both_readings_apart(run, tmp_path):
    study = "study", "computed.lp", "--out", "study", "--cuts", "cg,knapsack", "--jobs", "1"
    assert "--floats" not in run(*study)[1]
    for _ in ("run", "resumed"):
        assert run(*study, "--floats", "intended")[1].count(f"note: computed: {MOVED}") == 1
    records = [json.loads(path.read_text()) for path in (tmp_path / "study" / "runs").iterdir()]
    found = sorted(
        (int(Fraction(each["bound"])), each["options"].get("floats")) for each in records
    )
    assert found == [(28, None)] * 2 + [(29, "intended")] * 2

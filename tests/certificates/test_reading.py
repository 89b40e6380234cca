"""The reader's window changes nothing that is read, and large files are refused early."""

import gzip
import json
import sys
from random import Random

import pytest

import knapcut as kc
from knapcut._certificates import reading, sizes
from knapcut._certificates.checker.clock import Clock

OPENING = '{"format": "knapcut certificate", "version": 2, "cuts": '
TEXTS = ["", "a", "],", "},", '\\",', ",", "\n", "é😀", "x" * 90]


@pytest.fixture
def small_window(monkeypatch):
    monkeypatch.setattr(reading, "BLOCK", 16)
    monkeypatch.setattr(reading, "MAX_INTEGER_DIGITS", 25)


def read(path):
    with reading.open_certificate(path, sizes.Size(10**9, 10**9), Clock()) as (document, _):
        return document["cuts"]


def random_value(random, depth):
    kind = random.randrange(5 if depth else 3)
    if kind == 3:
        return [random_value(random, depth - 1) for _ in range(random.randrange(9))]
    if kind == 4:
        return {name: random_value(random, depth - 1) for name in random.sample(TEXTS, 3)}
    return random.choice([TEXTS, [None, True, False, -2.5e-7], [0, -1, 10**12]][kind])


@pytest.mark.usefixtures("small_window")
def test_it_reads_what_pythons_parser_reads_and_nothing_else(tmp_path):
    random, path, refusals = Random("window"), tmp_path / "file.json", 0
    for k in range(600):
        value = [random_value(random, 3) for _ in range(6)]
        text = json.dumps(value, indent=random.choice((None, 1)), ensure_ascii=k % 3 == 0)
        if k % 2:
            place = random.randrange(len(text))
            text = text[:place] + random.choice(["", *'[]{},:"']) + text[place + 1 :]
        path.write_text(text := f"{OPENING}{text}}}", "utf-8")
        try:
            expected = json.loads(text, object_pairs_hook=reading._to_object)["cuts"]
        except (json.JSONDecodeError, reading._RepeatedField):
            refusals += 1
            with pytest.raises(kc.InputError):
                read(path)
        else:
            assert read(path) == expected
    assert refusals > 100


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "the file is empty"),
        ("\n# a note\n{}", "line 2: is no knapcut certificate: it starts with '#'"),
        ("{}", "its 'format' is not 'knapcut certificate'"),
        (OPENING + "[]} {}", "more text follows its end"),
        (OPENING + '[],\n"bound": "1", "bound": "2"}', "line 2: .* has the field 'bound' twice"),
        (OPENING + "[\n1,\n2 3]}", "line 3: is no whole certificate"),
    ],
    ids=["empty", "comment", "other", "two", "repeated", "comma"],
)
def test_a_fault_is_named_with_its_line(text, complaint, tmp_path):
    (path := tmp_path / "file.json").write_text(text)
    with pytest.raises(kc.InputError, match=complaint):
        read(path)


@pytest.mark.parametrize(
    ("start", "repeated", "complaint"),
    [
        ("", " ", "white space is longer than the limit of 4194304 characters"),
        ("", "\n", "white space is longer than the limit"),
        ("", "\r\n", "white space is longer than the limit"),
        ("[", "0,", "is no knapcut certificate"),
        (OPENING, "[", "nesting is deeper than the limit of 20 levels"),
        (OPENING, '{"a":', "nesting is deeper than the limit"),
        (OPENING, "1", "a number without quotes is longer than the limit of 4300 characters"),
        (OPENING + '"', "9", "a string is longer than the limit of 1048576 characters"),
        (OPENING + '"', '\\"', "a string is longer than the limit"),
        (OPENING + "[", "0,", "more than the limit of 100032 values"),
        (OPENING + "[", "[[]],", "more than the limit of 100032 values"),
        (OPENING + "[", f'"{"a" * 5000}",', "more than the limit of 3201024 characters"),
    ],
    ids=lambda text: repr(text[-8:]),
)
def test_a_large_file_is_refused_before_its_end(start, repeated, complaint, tmp_path, monkeypatch):
    """The archive is cut short, which would be the complaint if all of it were read."""
    monkeypatch.setattr(sizes, "MAX_VALUES", 100_000)
    packed = gzip.compress((start + repeated * (12_000_000 // len(repeated))).encode(), 1)
    (path := tmp_path / "file.json.gz").write_bytes(packed[:-20])
    with pytest.raises(kc.InputError, match=complaint):
        kc.verify(kc.Model([1]), path)


def test_an_object_with_very_many_fields_is_refused(tmp_path):
    (path := tmp_path / "file.json").write_text(json.dumps(dict.fromkeys(range(50_000))))
    with pytest.raises(kc.InputError, match="limit of 1000 fields"):
        read(path)


def test_long_integers_are_refused_also_where_python_would_read_them(tmp_path):
    (path := tmp_path / "file.json").write_text(OPENING + "1" * 5000 + "}")
    usual = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        with pytest.raises(kc.InputError, match="limit of 4300"):
            read(path)
    finally:
        sys.set_int_max_str_digits(usual)


@pytest.mark.usefixtures("small_window")
def test_the_size_is_limited_for_each_step_and_not_for_the_search(certify, verify, monkeypatch):
    monkeypatch.setattr(sizes, "MAX_VALUES", 100)
    heading, *steps = certify(kc.solve(model := kc.Model([1], upper=1, integer=True)))
    assert verify(model, [heading, *[["propagate", []]] * 500, *steps])
    with pytest.raises(kc.InputError, match=r"line 2: .* limit of 132 values"):
        verify(model, [heading, ["propagate", [[]] * 500], *steps])

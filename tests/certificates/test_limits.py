"""Limits on time, memory and size, when checking and when writing."""

import math
import sys
import warnings
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

import knapcut as kc
from knapcut._certificates import reading, sizes, verification
from knapcut._certificates.checker import clock, problem, search, table
from knapcut._kernels.core.budget import Deadline
from knapcut._search.tree import root
from tests.models import hard_model

PACKAGE = str(Path(verification.__file__).parent)
LENGTH = 1000


class Looks(Deadline):
    """Passes after some looks. While it traces, it counts the lines that run between two."""

    def __init__(self, allowed=math.inf, seconds=1000.0):
        super().__init__()
        self.allowed, self.seconds_left = allowed, seconds
        self.count = self.lines = self.most_lines = 0

    def remaining(self):
        if not sys._getframe(1).f_code.co_filename.startswith(PACKAGE):
            return math.inf  # the search polls its threads, more often on a slower machine
        self.count, self.lines = self.count + 1, 0
        return self.seconds_left if self.count <= self.allowed else self.end_now()

    def end_now(self):
        return 0.0

    def trace(self, frame, event, _):
        if not frame.f_code.co_filename.startswith(PACKAGE):
            return None
        self.lines += event == "line"
        self.most_lines = max(self.most_lines, self.lines)
        return self.trace


def most_lines_between_looks(call):
    looks, usual = Looks(), sys.gettrace()
    sys.settrace(looks.trace)
    try:
        assert call(looks)
    finally:
        sys.settrace(usual)
    return looks.most_lines


def knapsack(weights, profits, capacity):
    return kc.Model(profits, [weights], row_upper=capacity, upper=1, integer=True, sense="max")


def long_model():
    random = Random("long")
    weights, profits = ([random.randint(10, 99) for _ in range(LENGTH)] for _ in range(2))
    return knapsack(weights, profits, sum(weights) // 2)


def tall_model():
    rows = [[2 + k % 5, 3 + k % 7] for k in range(LENGTH)]
    return kc.Model([3, 4], rows, row_upper=range(12, 12 + LENGTH), integer=True, sense="max")


def model_of_many_states():
    """No sum of its weights is the capacity, so the LP bound does not settle it."""
    random = Random("states")
    weights = [4 * random.randint(100, 400) for _ in range(24)] + [1]
    return knapsack(weights, weights, 12_003)


@pytest.mark.parametrize(
    ("make", "run"),
    [
        (long_model, lambda model: kc.closure(model, rounds=2)),
        (long_model, lambda model: kc.closure(model, cuts="gmi", rounds=1)),
        (long_model, lambda model: kc.solve(model, "branch-and-cut", gap=0.001)),
        (tall_model, lambda model: kc.closure(model, prove=True)),
        (tall_model, lambda model: kc.solve(model, "branch-and-cut")),
        (model_of_many_states, lambda model: kc.solve(model, "lagrangian")),
    ],
    ids=["long-knapsack", "long-gmi", "long-search", "tall-closure", "tall-search", "states"],
)
def test_no_loop_runs_long_without_a_look_at_the_clock(make, run, tmp_path, monkeypatch):
    for module in (clock, problem):
        monkeypatch.setattr(module, "STRIDE", 5)
    result, path = run(model := make()), tmp_path / "proof.json"
    assert most_lines_between_looks(lambda at: kc.write_certificate(result, path, at)) < LENGTH
    assert most_lines_between_looks(lambda at: kc.verify(model, path, at)) < LENGTH


@pytest.fixture(params=["closure", "branch-and-cut", "lagrangian"])
def solved(request, monkeypatch):
    monkeypatch.setattr(root, "STALL", (1, 1))
    model = hard_model(Random(3), 9, 2)
    if request.param == "closure":
        return model, kc.closure(model, prove=True)
    return model, kc.solve(model, request.param)


def some_of(count):
    return [*range(0, count, 1 + count // 15), count - 1]


def test_a_check_that_is_cut_short_anywhere_is_undecided(solved, tmp_path):
    model, result = solved
    kc.write_certificate(result, path := tmp_path / "proof.json")
    whole = Looks()
    assert kc.verify(model, path, whole)
    for allowed in some_of(whole.count // 2):
        verdict = kc.verify(model, path, looks := Looks(allowed))
        assert verdict == kc.Verification(False, verdict.message, decided=False)
        assert verdict.message.endswith("the time limit was reached")
        assert looks.count == allowed + 1


@pytest.mark.parametrize("name", ["proof.json", "proof.json.xz"])
def test_writing_that_is_cut_short_anywhere_leaves_the_old_file(solved, name, tmp_path):
    kc.write_certificate(solved[1], path := tmp_path / name, whole := Looks())
    path.write_text("old")
    for allowed in some_of(whole.count):
        assert kc.write_certificate(solved[1], path, Looks(allowed)) is False
        assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_ctrl_c_passes_through_and_leaves_no_file(solved, tmp_path):
    class Interrupted(Looks):
        def end_now(self):
            raise KeyboardInterrupt

    model, result = solved
    kc.write_certificate(result, path := tmp_path / "proof.json", whole := Looks())
    with pytest.raises(KeyboardInterrupt):
        kc.write_certificate(result, tmp_path / "other.json", Interrupted(whole.count - 1))
    assert list(tmp_path.iterdir()) == [path]
    with pytest.raises(KeyboardInterrupt):
        kc.verify(model, path, Interrupted(5))


def test_the_clock_is_read_while_blanks_are(tmp_path):
    (path := tmp_path / "blanks.json").write_text(" " * 8 * reading.BLOCK)
    assert not kc.verify(kc.Model([1]), path, Looks(3)).decided


def test_long_numbers_leave_the_check_undecided(certify, verify):
    model = kc.Model([1], upper=1)
    document = certify(kc.closure(model)) | {"claim": "bound"}
    verdict = verify(model, document | {"bound": "-" + "9" * 999_999})
    assert not verdict.decided
    assert verdict.message.endswith("a number has 999999 digits, and the limit is 200000")
    longest = document | {"bound": "-" + "9" * 200_000}
    assert verify(model, longest).bound == 1 - 10**200_000
    hurried = verify(model, longest, time_limit=Looks(seconds=0.1))
    assert hurried.message.endswith("too little time for numbers this long")


def test_a_sum_of_fractions_may_not_grow_without_end():
    fractions = (Fraction(1, 10**400 + k) for k in range(100))
    with pytest.raises(clock.Undecided, match="grows past the limit of 5000 digits"):
        clock.Clock(most_digits=5000).total(fractions)


def test_too_many_states_leave_the_check_undecided(certify, verify, monkeypatch):
    monkeypatch.setattr(table, "MOST_STATES", 1000)
    verdict = verify(model := model_of_many_states(), certify(kc.solve(model, "lagrangian")))
    assert not verdict.decided
    assert verdict.message.endswith("the limit of 1000 states")


def test_a_lack_of_memory_leaves_the_check_undecided(solved, certify, verify, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    content = certify(solved[1])
    monkeypatch.setattr(problem.Problem, "identity", exhausted)
    assert verify(solved[0], content) == kc.Verification(
        False, "could not decide the certificate: the memory ran out", decided=False
    )


def test_the_writer_says_when_a_search_is_too_deep(certify, verify, monkeypatch):
    monkeypatch.setattr(root, "STALL", (1, 1))
    monkeypatch.setattr(search, "MAX_DEPTH", -8)
    answer = kc.solve(model := hard_model(Random(3), 9, 2), "branch-and-cut")
    with pytest.warns(UserWarning, match="limit of 1 open nodes"):
        verdict = verify(model, certify(answer))
    assert not verdict.decided
    assert verdict.message.endswith("limit of 1 open nodes")


def test_whatever_is_written_without_a_warning_is_read(solved, tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, "VALUES_PER_PART", 0)
    monkeypatch.setattr(reading, "BLOCK", 16)
    monkeypatch.setattr(reading, "MAX_INTEGER_DIGITS", 25)
    (model, result), path, warned = solved, tmp_path / "proof.json", []
    for exponent in range(3, 13):
        monkeypatch.setattr(sizes, "MAX_VALUES", 2**exponent)
        with warnings.catch_warnings(record=True, action="always") as caught:
            assert kc.write_certificate(result, path)
        warned.append(bool(caught))
        if caught:
            assert f"limit of {2**exponent} values" in str(caught[0].message)
        else:
            assert kc.verify(model, path)
    assert warned[0]
    assert not warned[-1]


@pytest.mark.parametrize("place", ["offset", "upper"])
def test_the_writer_says_when_a_number_is_too_long(place, certify, verify):
    model = kc.Model([1], **{place: 10**200_001})
    with pytest.warns(UserWarning, match="limit of 200000 digits"):
        document = certify(kc.closure(model))
    assert not verify(model, document).decided

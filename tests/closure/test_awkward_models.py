"""Tiny models with fractional bounds, long numbers and long ranges, and the limits of a check."""

import json
import subprocess
import sys
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from knapcut._certificates.checker import halves, knapsack, states
from knapcut._certificates.checker.problem import Clock, Variable
from knapcut._cli.main import main
from knapcut._closure.registry import FAMILIES
from tests.enumeration import INF, Instance, dot
from tests.models import EXAMPLE, check_result, hard_model, solutions


def verified(model, result, folder):
    kc.write_certificate(result, folder / "proof.json")
    return kc.verify(model, folder / "proof.json")


@pytest.mark.parametrize("family", FAMILIES)
def test_an_lp_solution_outside_the_rounded_bounds(family):
    bounds = {"lower": [0.5, 0, -2], "upper": [2, INF, 5], "integer": [True, False, False]}
    model = kc.Model([2, -10, 10], [[6, 6, 2]], row_upper=41, **bounds)
    assert kc.closure(model, cuts=family).bound == -83


@pytest.mark.parametrize("family", ["all", "lift-and-project", "gmi", "enumeration"])
def test_fractional_bounds_of_integer_variables(family):
    random = Random(f"fractional bounds {family}")
    for _ in range(25):
        lower = [Fraction(random.randint(-5, 3), 2) for _ in range(3)]
        upper = [low + Fraction(random.randint(3, 9), 3) for low in lower]
        rows = [[random.randint(-9, 9) for _ in lower] for _ in range(2)]
        costs = [random.randint(-9, 9) for _ in lower]
        model = kc.Model(costs, rows, -INF, 4, lower, upper, [True, True, False])
        check_result(model, kc.closure(model, cuts=family, rounds=10), list(solutions(model)))


@pytest.mark.parametrize("unused", [0, 250, 3000])
@pytest.mark.parametrize("integer", [False, True])
def test_exact_solving_does_not_depend_on_the_size(unused, integer):
    """In doubles, 0.1 x is 1.5e-8 too large, so that y would pass its bound."""
    lower, upper = [10**9 + 1, 0] + [0] * unused, [10**9 + 1, 1] + [1] * unused
    side, costs = 99999997.1, [0, 1] + [0] * unused
    result = kc.closure(kc.Model(costs, [{0: 0.1, 1: -3}], side, side, lower, upper, integer))
    assert (result.status, result.bound) == ("proved", 1)


def test_point_lists_rest_on_no_tolerance():
    model = kc.Model([0, 0], [[0.500000000001, 0.5]], row_upper=1, upper=1, integer=True)
    assert sorted(kc.PointList.from_model(model, [0, 1])) == [(0, 0), (0, 1), (1, 0)]
    assert len(kc.PointList.from_model(model, [0, 1], limit=3)) == 3
    random = Random("long rows")
    for _ in range(60):
        rows = [[random.randint(-3, 3) * 10**30 + random.randint(-1, 1) for _ in range(4)]]
        model = kc.Model([0] * 4, rows, -(10**30), 10**30, -1, 1, True)
        assert sorted(kc.PointList.from_model(model, range(4))) == sorted(solutions(model))


@pytest.mark.parametrize(
    ("lower", "upper", "integer"), [(1, 1, True), (1, 1, False), (1, 2, True), (1, INF, False)]
)
def test_a_row_that_no_assignment_satisfies_leaves_no_point(lower, upper, integer):
    model = kc.Model([0, 0], [[0, 2]], -INF, 1, [0, lower], [1, upper], [True, integer])
    assert list(kc.PointList.from_model(model, [0])) == []


@pytest.mark.parametrize(
    "model",
    [
        kc.Model([1e6, 1, 1], [[1e9, 4, 1]], 1e8 + 9, upper=[1, INF, 2], integer=True),
        kc.Model(
            [-10, 10**7, -8, 2],
            [[-8.7, -0.5, 10**7 + 1, 12], [74325, -10000, -9, 2208]],
            [-INF, 7077237],
            [3495393, 7077237],
            [0, -INF, 10**9 + 1, 0],
            integer=True,
        ),
    ],
)
def test_cuts_on_long_ranges_verify(model, tmp_path):
    result = kc.closure(model)
    assert verified(model, result, tmp_path).bound == result.bound


def test_the_checker_decides_a_frobenius_number():
    """Aardal and Lenstra's cuww1: 89643481 is the greatest weight that no point has."""
    row = dict(enumerate([12223, 12224, 36674, 61119, 85569]))
    variables = dict.fromkeys(row, Variable(0, None, True))
    assert knapsack.holds(row, 89643480, row, 89643481, variables, Clock())
    assert not knapsack.holds(row, 89643479, row, 89643481, variables, Clock())
    assert not knapsack.holds(row, 89643481, row, 89643482, variables, Clock())


@pytest.mark.parametrize("search", ["lists", "split lists", "lattice", "halves"])
def test_each_search_of_the_checker_matches_enumeration(search, monkeypatch):
    race, random = knapsack._race, Random(search)
    winner = {"lattice": "reaches", "halves": "halves_reach"}.get(search)

    def choose(shares):
        return race(
            {next((each for each in shares if each.__name__ == winner), next(iter(shares))): 1}
        )

    monkeypatch.setattr(knapsack, "_race", choose)
    monkeypatch.setattr(halves, "MOST_PIECES_IN_HALF", 3)
    monkeypatch.setattr(knapsack, "LONG_SPAN", 2)
    monkeypatch.setattr(states, "MOST_STATES_AT_ONCE", 2 if search == "split lists" else 1000)
    for _ in range(120):
        weights = [random.randint(1, 60) for _ in range(4)]
        profits = [2 * weight + random.randint(-2, 2) for weight in weights]
        upper = [random.choice((1, 3, 6)) for _ in weights]
        integer = [random.random() < 0.8 for _ in weights]
        instance = Instance(
            weights, random.randint(0, dot(weights, upper)), [0] * 4, upper, integer
        )
        best = max(dot(profits, x) for x in instance.points())
        variables = {j: Variable(0, upper[j], integer[j]) for j in range(4)}
        row = dict(enumerate(weights)), instance.capacity, variables, Clock()
        assert knapsack.holds(dict(enumerate(profits)), best, *row)
        assert not knapsack.holds(dict(enumerate(profits)), best - Fraction(1, 1000), *row)


def test_a_check_that_meets_its_limit_is_undecided(tmp_path, capsys):
    model = kc.read(EXAMPLE)
    assert verified(model, kc.closure(model), tmp_path).decided
    verdict = kc.verify(model, tmp_path / "proof.json", time_limit=0)
    assert (verdict.accepted, verdict.decided, verdict.bound) == (False, False, None)
    assert verdict.message.startswith("could not decide")
    assert main(["verify", str(EXAMPLE), str(tmp_path / "proof.json"), "--time-limit", "0"]) == 3
    assert capsys.readouterr().out.startswith("undecided: ")
    assert kc.verify(hard_model(Random(0), 4, 1), tmp_path / "proof.json").decided


def test_a_closure_of_no_rows_says_so(tmp_path):
    model = kc.Model([1, 1], [[2, 2]], 1, upper=1, integer=True)
    kc.write_certificate(kc.closure(model, cuts=[]), path := tmp_path / "proof.json")
    forged = {"claim": "closure", "witness": {"point": [[0, "1/2"]]}}
    path.write_text(json.dumps(json.loads(path.read_text()) | forged))
    message = kc.verify(model, path).message
    assert message.startswith("the LP relaxation")
    assert message.endswith("covers the hull of no row")


@pytest.mark.parametrize(("lower", "upper", "integer"), [(3, 3, False), (0, 9, True)])
def test_a_model_that_rounding_makes_infeasible_says_by_how_little(lower, upper, integer):
    model = kc.Model([2], [["0.333333333333333"]], 1, 1, lower, upper, integer)
    result = kc.closure(model)
    assert result.status == "infeasible"
    assert "objective 6 misses by only 1e-15, at the row r0" in result.notes[-1]
    result = kc.closure(kc.Model([2], [["0.3333"]], 1, 1, lower, upper, integer))
    assert result.status == "infeasible"
    assert not any("misses" in note for note in result.notes)


def test_results_show_numbers_of_any_length():
    long, digits = 10**5000, "1" + "0" * 5000
    model = kc.Model([long], upper=1, integer=True, sense="max")
    row = kc.Knapsack([1], long, upper=INF)
    results = [kc.closure(model), kc.compare(model), kc.solve(model), row.maximize([1])]
    results += [row.separate([long]), row.separate([2 * long])]
    results += [kc.Verification(True, "", "bound", Fraction(long))]
    results += [kc.Run("", "", "", "", bound=Fraction(long))]
    assert all(digits in repr(result) for result in results)
    assert repr(row.maximize([0])).startswith(
        "Maximum(status='optimal', value=Fraction(0, 1), x=(0,)"
    )


def in_a_new_process(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_callers_highs_keeps_its_choice_of_threads():
    code = f"""
import highspy, knapcut as kc
highs = highspy.Highs()
highs.silent()
highs.readModel({str(EXAMPLE)!r})
kc.add_cuts(highs)
highs.setOptionValue("threads", 4)
print(highs.run().name, round(highs.getObjectiveValue()), kc.closure(kc.Model(highs)).bound)
"""
    assert in_a_new_process(code) == ["kOk", "152", "152"]


def test_closures_go_on_after_a_fork():
    code = f"""
import os, knapcut as kc
model = kc.read({str(EXAMPLE)!r})
kc.closure(model)
if os.fork() == 0:
    print(kc.closure(model).bound, flush=True)
    os._exit(0)
os.wait()
"""
    assert in_a_new_process(code) == ["152"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the size of the process from /proc")
@pytest.mark.parametrize("bits", [100, 200])
def test_a_memory_ceiling_is_a_status(bits):
    code = f"""
import os, random, resource, knapcut as kc
if "asan" in os.environ.get("LD_PRELOAD", ""):
    raise SystemExit(print("sanitized"))
random.seed(0)
weights = [random.getrandbits({bits}) for _ in range(60)]
row = kc.Knapsack(weights, sum(weights) // 2)
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 40 * 2**20, -1))
best = row.maximize(weights, method="dynamic-program")
print(best.status, best.x in row, 0.999 * best.bound < best.value < best.bound)
"""
    if (words := in_a_new_process(code)) == ["sanitized"]:
        pytest.skip("the address sanitizer needs more address space")
    assert words == ["limit", "True", "True"]


def test_solve_says_by_how_little_too():
    model = kc.Model([1] * 3, [["0.333333333333333"] * 3], 1, upper=1, integer=True)
    answer = kc.solve(model)
    assert answer.status == "infeasible"
    assert "objective 3 misses by only 1e-15" in answer.notes[-1]


def test_a_big_m_is_not_taken_for_rounded_decimals():
    big, inf = 10**9, float("inf")
    model = kc.Model(
        [1, 0], [[1, -big]] * 2, [7 - big, -inf], [inf, 3], [4, 0], [6, 1], [False, True]
    )
    answer = kc.solve(model)
    assert answer.status == "infeasible"
    assert not any("decimals" in note for note in answer.notes)


@pytest.mark.parametrize("upper", [10**9, 10**12, 10**19, 10**40])
def test_a_far_bound_hides_no_fraction(upper):
    rows, lower = [[0, 0, -1], [17, 7, -5]], [0, 1, 0]
    model = kc.Model([4, -2, -4], rows, "-inf", [-2.5, 25], lower, upper, True, sense="max")
    assert kc.closure(model, prove=False).bound == pytest.approx(-6.4)

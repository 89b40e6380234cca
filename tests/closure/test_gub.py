"""The closure of each knapsack with its at-most-one rows, and the checker's rule for its cuts."""

import dataclasses
import json
import pickle
from collections import Counter
from random import Random

import pytest

import knapcut as kc
from knapcut._certificates.bridge import model_data
from knapcut._certificates.checker.clock import Clock
from knapcut._certificates.checker.groups import check_gub_cut
from knapcut._certificates.checker.problem import Problem, Rejected
from knapcut._cli.main import main
from tests.enumeration import INF, dot, random_constrained
from tests.models import check_result, closure_by_vertices, grouped_model, sides, solutions


def choice_model(pair=(1, 1), side=1):
    rows = [[2, 2, 5, 5], [*pair, 0, 0], [0, 0, 1, 1]]
    return kc.Model([2, 2, 2, 2], rows, -INF, [6, side, 1], 0, 1, True, sense="max")


class Recorder:
    def __init__(self):
        self.groups = set()

    def separate(self, knapsack, point):
        self.groups.add(knapsack.at_most_one)
        return []


def test_the_closure_is_that_of_the_enumerated_hulls(request, tmp_path):
    random, counts, path = Random("gub"), Counter(), tmp_path / "proof.json"
    for _ in range(80 * request.config.getoption("--fuzz")):
        model = grouped_model(random, 7, continuous=0.3)
        result = kc.closure(model, rows="gub", prove=True)
        check_result(model, result, points := list(solutions(model)))
        assert kc.write_certificate(pickle.loads(pickle.dumps(result)), path)
        verdict = kc.verify(model, path)
        assert verdict, verdict.message
        if not points:
            continue
        assert (result.status, verdict.bound) == ("proved", result.bound)
        knapsacks = list(sides(model))
        for entry in json.loads(path.read_text())["witness"].get("gub", []):
            row = model.rows[int(entry["row"][1:])]
            [side] = sides(model._replace(rows=[row]))
            groups = [members for *_, members in entry["groups"]]
            knapsacks.append(dataclasses.replace(side, at_most_one=groups))
        if verdict.claim == "closure":
            assert float(result.bound) == pytest.approx(closure_by_vertices(model, knapsacks))
        counts[verdict.claim] += 1
        counts["stronger"] += result.bound < kc.closure(model).bound
    assert min(counts["closure"], counts["optimum"], counts["stronger"]) >= 3


def test_groups_close_what_the_row_alone_cannot(tmp_path):
    model = choice_model()
    assert (kc.closure(model).bound, kc.closure(model, rows="gub").bound) == (3, 2)
    comparison = kc.compare(model, ["mir", recorder := Recorder()], rows="gub", optimum=2)
    assert comparison.knapsack_performance == 100 > comparison.performance("mir")
    assert recorder.groups == {(), ((0, 1), (2, 3))}
    text = (
        "max\n a + b + c + d\nst\n 2 a + 2 b + 5 c + 5 d <= 6\n a + b <= 1\nbinary\n a b c d\nend"
    )
    (path := tmp_path / "choice.lp").write_text(text)
    assert main(["closure", str(path), "--rows", "gub"]) == 0
    assert main(["study", str(path), "--rows", "gub", "--out", str(tmp_path / "study")]) == 0


@pytest.mark.parametrize(
    ("pair", "side", "is_group"),
    [
        ((3, 3), 5, True),
        ((3, 3), 6, False),
        ((10**30, 10**30), 2 * 10**30, False),
        ((1, -1), 0, False),
    ],
)
def test_only_rows_that_allow_one_member_are_groups(pair, side, is_group):
    kc.closure(choice_model(pair, side), "gub", recorder := Recorder())
    assert any((0, 1) in groups for groups in recorder.groups) == is_group


def test_the_checker_accepts_exactly_the_valid_cuts(request):
    random, verdicts = Random("checker"), Counter()
    for _ in range(400 * request.config.getoption("--fuzz")):
        size, others = random.randint(4, 7), random.choice((0, 0, 1, 2))
        instance = random_constrained(random, [], "small", size, others)
        binaries = random.sample(instance.binaries(), len(instance.binaries()))
        groups = [group for group in (binaries[:3], binaries[3:5]) if len(group) > 1]
        instance = dataclasses.replace(instance, at_most_one=groups)
        rows = [instance.weights, *(dict.fromkeys(group, 1) for group in groups)]
        bounds = instance.lower, instance.upper, instance.integer
        limits = [instance.capacity] + [1] * len(groups)
        model = kc.Model([0] * len(instance.weights), rows, -INF, limits, *bounds)
        profits = [random.randint(-4, 9) for _ in instance.weights]
        most = max((dot(profits, x) for x in instance.points()), default=-INF)
        steps = [[f"r{k}", 1, group] for k, group in enumerate(groups, 1)]
        for rhs in (-100,) if most == -INF else (most, most - 1):
            try:
                problem, cut = Problem(model_data(model), Clock()), dict(enumerate(profits))
                check_gub_cut(problem, cut, rhs, {"row": "r0", "sign": 1, "groups": steps})
            except Rejected:
                is_accepted = False
            else:
                is_accepted = True
            assert is_accepted == (rhs >= most), (instance, profits, rhs)
            verdicts[is_accepted] += 1
    assert min(verdicts.values()) > 200


@pytest.mark.parametrize(
    ("groups", "complaint"),
    [
        ([["r1", 1, [0, 2]]], "allows two members"),
        ([["r0", 1, [0, 1]]], "allows two members"),
        ([["r1", -1, [0, 1]]], "no such side"),
        ([["r1", 1, [0, 1]], ["r1", 1, [1, 0]]], "overlap"),
        ([["objective", 1, [0, 1]]], "no side of a row"),
    ],
)
def test_a_group_must_follow_from_its_row(groups, complaint):
    problem = Problem(model_data(choice_model()), Clock())
    with pytest.raises(Rejected, match=complaint):
        check_gub_cut(problem, {0: 1}, 1, {"row": "r0", "sign": 1, "groups": groups})

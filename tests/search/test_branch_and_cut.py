"""Branch and cut, beside enumeration and the checker. `--fuzz` multiplies the models."""

import pickle
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from bench import models
from knapcut._search.tree import heuristics, root
from knapcut._search.tree import solve as sharing
from tests.enumeration import INF, dot
from tests.models import (
    best_value,
    exact,
    hard_model,
    mixed_model,
    random_binary_model,
    random_model,
    solutions,
)
from tests.search.checks import certified, check_optimum

METHOD = "branch-and-cut"


@pytest.fixture(params=["default", "tree", "restarts"])
def effort(request, monkeypatch):
    """Small models would else all end in the root."""
    if request.param != "default":
        monkeypatch.setattr(root, "STALL", (0, 0))
    if request.param == "tree":
        monkeypatch.setattr(heuristics.Heuristics, "_search", lambda *_: None)
    if request.param == "restarts":
        monkeypatch.setattr(sharing, "FIRST_TURN", 1)
        monkeypatch.setattr(sharing, "ROOT_SHARE", 10)
    return request.param


def parts(model):
    """The arguments that build it."""
    rows = [dict(zip(row.indices, map(exact, row.values), strict=True)) for row in model.rows]
    return {
        "objective": list(map(exact, model.objective)),
        "matrix": rows,
        "row_lower": [exact(row.lower) for row in model.rows],
        "row_upper": [exact(row.upper) for row in model.rows],
        "lower": list(map(exact, model.lower)),
        "upper": list(map(exact, model.upper)),
        "integer": model.integer,
        "sense": model.sense,
        "offset": exact(model.offset),
    }


def plain(random):
    make = random.choice((mixed_model, random_model, random_binary_model))
    model = make(random)
    return model, best_value(model, solutions(model))


def big_m(random):
    """A 0-1 variable switches each row off."""
    given, big = parts(random_model(random, 3, 3)), 10 ** random.choice((6, 9, 12, 18))
    given["objective"] += [random.randint(-5, 5) for _ in range(3)]
    given["integer"] = [*given["integer"][:2], False, True, True, True]
    given["lower"], given["upper"] = given["lower"] + [0] * 3, given["upper"] + [1] * 3
    for i, row in enumerate(given["matrix"]):
        row[3 + i] = big if given["row_upper"][i] == INF else -big
    model = kc.Model(**given)
    return model, best_value(model, solutions(model))


def badly_scaled(random):
    """Other units for the rows and the continuous variable, and a last digit that may decide."""
    given = parts(mixed_model(random))
    j, unit = given["integer"].index(False), Fraction(10) ** random.randint(-15, 15)
    for i, row in enumerate(given["matrix"]):
        factor = Fraction(10) ** random.randint(-14, 14)
        hair = Fraction(random.randint(-1, 1), 10**13)
        given["matrix"][i] = {
            k: value * factor * (unit if k == j else 1) for k, value in row.items()
        }
        for side in ("row_lower", "row_upper"):
            given[side][i] = (given[side][i] + hair) * factor
    given["objective"] = [
        cost + Fraction(random.randint(0, 3), 10**12) for cost in given["objective"]
    ]
    given["objective"][j] *= unit
    given["lower"][j], given["upper"][j] = given["lower"][j] / unit, given["upper"][j] / unit
    model = kc.Model(**given)
    return model, best_value(model, solutions(model))


def without_bounds(random):
    """The bounds become rows on the sum and the difference with another variable."""
    model = mixed_model(random)
    given, size = parts(model), len(model.objective)
    given["matrix"] += [{j: 1, size: -1} for j in range(size)] + [
        {size: 2, size + 1: 1},
        {size: 1, size + 1: -1},
    ]
    given["row_lower"] += given["lower"] + [0, 0]
    given["row_upper"] += given["upper"] + [0, 0]
    given["objective"] += [1, -2]
    given |= {"lower": -INF, "upper": INF, "integer": [*given["integer"], False, False]}
    return kc.Model(**given), best_value(model, solutions(model))


def far_away(random):
    """All variables are shifted beyond the whole numbers that doubles hold."""
    model = random_model(random, 4)
    given, shift = parts(model), random.choice((2**49, 10**17, -(10**30)))
    for side in ("row_lower", "row_upper"):
        pairs = zip(given[side], given["matrix"], strict=True)
        given[side] = [end + shift * sum(row.values()) for end, row in pairs]
    for side in ("lower", "upper"):
        given[side] = [end + shift for end in given[side]]
    given["offset"] -= shift * sum(given["objective"])
    return kc.Model(**given), best_value(model, solutions(model))


@pytest.mark.parametrize("make", [plain, big_m, badly_scaled, without_bounds, far_away])
def test_it_matches_enumeration_and_verifies(make, effort, request, tmp_path):
    random = Random(f"{make.__name__} {effort}")
    for _ in range(8 * request.config.getoption("fuzz")):
        model, optimum = make(random)
        check_optimum(model, answer := kc.solve(model, METHOD), optimum)
        certified(model, answer, tmp_path)


def test_an_unbounded_relaxation_leaves_unbounded_or_infeasible(effort, request, tmp_path):
    random, statuses = Random(effort), set()
    for _ in range(10 * request.config.getoption("fuzz")):
        model = random_model(random, 4, 4)
        given, has_solution = parts(model), any(True for _ in solutions(model))
        given["matrix"].append({0: 1, 4: 3, 5: -2})
        given["row_lower"].append(0), given["row_upper"].append(1)
        given["objective"] += [
            0,
            Fraction(1 if model.sense == "max" else -1, random.choice((1, 10**12))),
        ]
        given["lower"] += [0, 0]
        given["upper"] += [INF, INF]
        model = kc.Model(**given | {"integer": True})
        answer = kc.solve(model)
        assert answer.status == ("unbounded" if has_solution else "infeasible")
        assert answer.bound == (INF if has_solution == (model.sense == "max") else -INF)
        statuses.add(answer.status)
        certified(model, answer, tmp_path)
    assert "unbounded" in statuses


@pytest.mark.parametrize(
    ("model", "optimum"),
    [
        (kc.Model([]), 0),
        (kc.Model([], [[]], row_lower=1), None),
        (kc.Model([1], lower=2, upper=1), None),
        (kc.Model([1], lower="1/3", upper="2/3", integer=True), None),
        (kc.Model([1, 1], [[3, 7]], row_lower=1), Fraction(1, 7)),
        (kc.Model([0, 0], [[2, -2]], 1, 1, lower=-INF, integer=True), None),
        (kc.Model([1, 1], [[10**9 + 1, -(10**9)]], -1, -1, integer=True), 2 * 10**9 - 1),
        (kc.Model([-1], [[2]], row_upper=10**400 + 1, integer=True), -(10**400) // 2),
    ],
    ids=range(8),
)
def test_corner_cases(model, optimum, tmp_path):
    check_optimum(model, answer := kc.solve(model), optimum)
    certified(model, answer, tmp_path)


def test_lazy_constraints(effort, request):
    random = Random(f"lazy {effort}")
    for _ in range(8 * request.config.getoption("fuzz")):
        whole = random.choice((mixed_model, random_model))(random)
        given = parts(whole)
        hidden = [given[key].pop() for key in ("matrix", "row_lower", "row_upper")]
        row = [hidden[0].get(j, 0) for j in range(len(whole.objective))]
        cuts = [([-v for v in row], -hidden[1]), (row, hidden[2])]

        def lazy(x, cuts=cuts):
            return [kc.Cut(values, side) for values, side in cuts if dot(values, x) > side]

        answer = kc.solve(kc.Model(**given), lazy=lazy)
        check_optimum(whole, answer, best_value(whole, solutions(whole)))


def test_an_absolute_gap_ends_the_search(tmp_path):
    model = hard_model(Random(1), 40, 8)
    optimum = kc.solve(model).objective
    answer = kc.solve(model, absolute_gap=(distance := optimum / 30))
    assert (answer.status, answer.notes) == ("limit", ("the gap was reached",))
    assert answer.objective <= optimum < answer.bound <= answer.objective + distance
    certified(model, answer, tmp_path)
    with pytest.raises(kc.InputError, match="absolute_gap: expected a distance"):
        kc.solve(model, absolute_gap=-1)


def test_a_gap_and_a_limit_leave_a_solution_and_a_proved_bound(tmp_path):
    model, seen = hard_model(Random(1), 40, 8), []
    answer = kc.solve(model, gap="0.03", progress=seen.append)
    assert (answer.status, answer.method, answer.notes) == (
        "limit",
        METHOD,
        ("the gap was reached",),
    )
    assert 0 < answer.gap <= 0.03
    assert (seen[-1].objective, seen[-1].bound) == (answer.objective, answer.bound)
    certified(model, pickle.loads(pickle.dumps(answer)), tmp_path)
    assert not kc.write_certificate(answer, tmp_path / "late.json", time_limit=0)
    assert not (tmp_path / "late.json").exists()
    stopped = kc.solve(model, METHOD, 0, start=answer.x)
    assert (stopped.status, stopped.x, stopped.bound) == ("limit", answer.x, INF)


def test_a_starting_point_is_repaired_or_remarked_on():
    model = kc.Model([1, 0], [[3, 1]], row_lower=2, upper=1, integer=[False, True])
    answer = kc.solve(model, start=[0.3333, 1.0000001])
    assert (answer.x, answer.notes) == ((Fraction(1, 3), 1), ())
    assert "not used" in kc.solve(model, start=[0, 7]).notes[0]


@pytest.mark.parametrize("name", ["egout", "flugpl", "gt2", "p0548"])
def test_published_optima(data, name, tmp_path):
    answer = kc.solve(model := models.load(name))
    assert (answer.status, answer.method) == ("optimal", METHOD)
    assert float(answer.objective) == pytest.approx(float(models.optimum(name)), rel=1e-6)
    certified(model, answer, tmp_path)


def test_no_heuristic_runs_once_the_optimum_is_proved(monkeypatch):
    def settle(self, *_):
        self._standing.raise_bound(INF)
        settled.append(self)
        monkeypatch.setattr(heuristics, "FloatCopy", None)  # a further search would fail

    settled = []
    monkeypatch.setattr(root, "STALL", (0, 0))
    monkeypatch.setattr(sharing, "WHOLE_SEARCH_FROM", -1)
    monkeypatch.setattr(sharing.TreeSearch, "advance", lambda *_: False)
    monkeypatch.setattr(heuristics.Heuristics, "search_near", settle)
    model = kc.Model([-5, -4, -3], [[4, 3, 3]], upper=1, row_upper=5, integer=True)
    assert kc.solve(model, METHOD, start=[1, 0, 0]).objective == -5
    assert len(settled) == 1

"""The Lagrangian method, beside enumeration and the checker. `--fuzz` multiplies the models."""

import itertools
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from bench import models
from knapcut._search.lagrangian import improvement, packing
from knapcut._search.lagrangian import solve as passes
from tests.enumeration import INF
from tests.search.checks import certified, check_optimum

KINDS = ("assignment", "knapsacks", "facility", "links alone", "median", "alike median")


class Problem:
    """Jobs go to sites. Rows are triples of terms and sides, on the names (site, job) and site."""

    def __init__(self, random, kind, sites=3, jobs=6):
        self.sites, self.jobs, self.kind = range(sites), range(jobs), kind
        pairs = list(itertools.product(self.sites, self.jobs))
        self.switches = [] if kind in KINDS[:2] else list(self.sites)
        hair, big = random.choice((0, 0, Fraction(1, 10**15))), random.choice((1, 1, 10**9))
        self.costs = {pair: random.randint(1, 20) + hair * random.randint(0, 9) for pair in pairs}
        self.costs |= {site: random.randint(-3, 30) for site in self.switches}
        if kind == "alike median":
            self.costs |= dict.fromkeys(self.switches, random.choice((0, 5)))
        if kind == "knapsacks":
            self.costs = {pair: -cost for pair, cost in self.costs.items()}
        weights = {pair: big * random.randint(2, 9) + random.randint(0, big > 1) for pair in pairs}
        least = 0 if kind == "knapsacks" else 1
        self.rows = [({(i, j): 1 for i in self.sites}, least, 1) for j in self.jobs]
        for i in self.sites:
            terms = {(i, j): weights[i, j] for j in self.jobs}
            capacity = big * random.randint(
                3 * jobs // sites, (10 if self.switches else 6) * jobs // sites
            )
            in_row = kind.endswith(("facility", "median"))
            self.rows.append(
                (terms | {i: -capacity}, -INF, 0) if in_row else (terms, -INF, capacity)
            )
        if kind == "links alone" or (self.switches and random.random() < 0.5):
            self.rows += [({pair: 1, pair[0]: -1}, -INF, 0) for pair in pairs]
        if kind.endswith("median"):
            self.rows.append(
                (dict.fromkeys(self.sites, 1), random.choice((0, sites - 1)), sites - 1)
            )
        for _ in range(random.choice((0, 0, 1, 2))):
            terms = {
                name: random.randint(-2, 5) or 1 for name in random.sample(list(self.costs), 7)
            }
            sides = random.choice((-INF, Fraction(1, 2))), Fraction(random.randint(6, 18), 2)
            self.rows.append((terms, *sides))

    def optimum(self):
        places, values = [*self.sites, *[None] * (self.kind == "knapsacks")], []
        for choice in itertools.product(places, repeat=len(self.jobs)):
            ones = [(site, job) for job, site in enumerate(choice) if site is not None]
            for switches in itertools.product(
                *([[[i]] if i in choice else [[], [i]] for i in self.switches])
            ):
                names = [*ones, *itertools.chain(*switches)]
                if all(
                    low <= sum(terms.get(n, 0) for n in names) <= high
                    for terms, low, high in self.rows[::-1]
                ):
                    values.append(sum(map(self.costs.get, names)))
        return min(values, default=None)

    def disguised(self, random):
        """In another order, with other scales and senses; and the factor of its objective."""
        names = random.sample(list(self.costs), len(self.costs))
        matrix, sides, scales = [], [], (1, -1, Fraction(1, 10), -7)
        for terms, *ends in random.sample(self.rows, len(self.rows)):
            scale = random.choice(scales)
            matrix.append({names.index(name): value * scale for name, value in terms.items()})
            sides.append(sorted(end * scale for end in ends))
        scale = random.choice(scales)
        costs, sense = [self.costs[name] * scale for name in names], "min" if scale > 0 else "max"
        return kc.Model(costs, matrix, *zip(*sides, strict=True), 0, 1, True, sense=sense), scale


@pytest.fixture(params=["default", "tree"])
def effort(request, monkeypatch):
    """With poor prices, coarse tables and no heuristics, the tree must do all."""
    if request.param == "tree":
        monkeypatch.setattr(passes, "ROOT_STEPS", 2)
        monkeypatch.setattr(passes, "TURN", 1)
        monkeypatch.setattr(packing, "LARGEST_TABLE", 8)
        for name in ("start", "keep_up"):
            monkeypatch.setattr(improvement.Improvement, name, lambda *_: None)
    return request.param


@pytest.mark.parametrize("kind", KINDS)
def test_it_matches_enumeration_and_verifies(kind, effort, request, tmp_path):
    random = Random(f"{kind} {effort}")
    for _ in range(8 * request.config.getoption("fuzz")):
        problem = Problem(random, kind, jobs=5)
        (model, scale), optimum = problem.disguised(random), problem.optimum()
        answer = kc.solve(model, "lagrangian", threads=random.choice((1, 2)))
        check_optimum(model, answer, None if optimum is None else optimum * scale)
        certified(model, answer, tmp_path)


@pytest.mark.parametrize("kind", KINDS)
def test_auto_finds_the_structure_and_agrees_with_branch_and_cut(kind, request, tmp_path):
    random = Random(kind)
    for _ in range(request.config.getoption("fuzz")):
        model, _ = Problem(random, kind, sites=5, jobs=14).disguised(random)
        answer = kc.solve(model)
        assert answer.method == "lagrangian"
        check_optimum(model, answer, kc.solve(model, "branch-and-cut").objective)
        certified(model, answer, tmp_path)


def test_it_is_right_on_any_model_that_it_takes(request, tmp_path):
    random, taken = Random("any"), 0
    for _ in range(40 * request.config.getoption("fuzz")):
        size, values = random.randint(2, 9), random.choice(((0, 0, 1, 1, -1), (0, 0, 1, 2, 3, -4)))
        rows = [[random.choice(values) for _ in range(size)] for _ in range(random.randint(1, 5))]
        upper = [random.choice((0, 0, 1, 1, 2, 4)) for _ in rows]
        lower = [side - random.choice((INF, INF, INF, 0, 1)) for side in upper]
        costs = [random.randint(-9, 5) for _ in range(size)]
        model = kc.Model(
            costs, rows, lower, upper, [random.random() < 0.05 for _ in costs], 1, True
        )
        try:
            answer = kc.solve(model, "lagrangian")
        except kc.InputError:
            continue
        points = filter(model.is_feasible, itertools.product((0, 1), repeat=size))
        check_optimum(model, answer, min(map(model.evaluate, points), default=None))
        certified(model, answer, tmp_path)
        taken += 1
    assert taken > 10


@pytest.mark.parametrize("name", ["c05100", "diaz20", "holmberg13", "n50p5-1", "n50p20-2"])
def test_published_optima(data, name, tmp_path):
    answer = kc.solve(model := models.load(name))
    assert answer.method == "lagrangian"
    check_optimum(model, answer, int(models.optimum(name)))
    certified(model, answer, tmp_path)


def test_learned_gains_keep_the_tree_of_many_small_clusters_small(data):
    """Branching by doubt alone takes over 50,000 nodes."""
    answer = kc.solve(models.load("n100p33-13"))
    assert answer.objective == int(models.optimum("n100p33-13"))
    assert answer.nodes < 20_000


def test_the_checker_rounds_the_sides_of_priced_rows(tmp_path):
    model = kc.Model([-1, -1, -2], [[2, 3, 0], [2, 0, 2]], -INF, [4, 3], 0, 1, True)
    certified(model, kc.solve(model, "lagrangian"), tmp_path)


@pytest.mark.parametrize("shift", [0, 10**12])
def test_auto_avoids_costs_that_rounding_would_blur(shift):
    problem = Problem(random := Random(1), "assignment", 3, 6)
    problem.costs = {name: shift + random.randint(10, 50) for name in problem.costs}
    problem.costs[0, 0] = 10**12
    assert kc.solve(problem.disguised(random)[0]).method == "branch-and-cut"


def test_a_gap_leaves_a_solution_and_a_proved_bound(data, tmp_path):
    answer = kc.solve(model := models.load("d10100"), gap=0.02)
    assert answer.status == "limit"
    assert answer.bound <= int(models.optimum("d10100")) <= answer.objective <= answer.bound / 0.98
    certified(model, answer, tmp_path)


@pytest.mark.parametrize(
    ("model", "options", "complaint"),
    [
        (kc.Model([1], [[2]], 1), {}, "not all its variables are 0-1"),
        (kc.Model([1, 1], [[1, 1]], 1, 1, upper=1, integer=True), {}, "no row is a knapsack"),
        (kc.Model([1, 1], [[2, 3]], 0, 4, upper=1, integer=True), {"lazy": print}, "neither"),
    ],
    ids=range(3),
)
def test_a_refusal_names_its_cause(model, options, complaint):
    with pytest.raises(kc.InputError, match=complaint):
        kc.solve(model, "lagrangian", **options)

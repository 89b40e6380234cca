"""Aggregated rows, probing, splits and the preset, beside enumeration and the checker."""

import json
import math
import pickle
from fractions import Fraction
from itertools import combinations
from random import Random

import numpy as np
import pytest

import knapcut as kc
from knapcut._closure.loop import CuttingLoop
from knapcut._families.zero_half import ZeroHalf
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.families.parity import ParityTable
from knapcut._lp import Relaxation
from tests.models import (
    check_result,
    hard_model,
    mixed_model,
    random_binary_model,
    random_model,
    solutions,
)

SETTINGS = {
    "aggregated knapsack": {"rows": "aggregated"},
    "aggregated mir": {"rows": "aggregated", "cuts": "mir"},
    "aggregated cg and cover": {"rows": "aggregated", "cuts": "cg,cover"},
    "relaxed cg and cover": {"cuts": "cg,strong-cg,cover"},
    "clique": {"cuts": "clique"},
    "clique and knapsack": {"cuts": "clique,knapsack"},
    "split": {"cuts": "split"},
    "all": {"cuts": "all"},
}


def certified(model, result, tmp_path):
    kc.write_certificate(result, path := tmp_path / "certificate.json")
    verdict = kc.verify(model, path)
    assert verdict, verdict.message
    return verdict


def lot_sizing(demands, setup=30, holding=1):
    """Its variables are the amounts, the stocks and the setups; and its optimum."""
    size, total = len(demands), sum(demands)
    balances = [{t: 1, size + t: -1} | ({size + t - 1: 1} if t else {}) for t in range(size)]
    links = [{t: 1, 2 * size + t: -total} for t in range(size)]
    model = kc.Model(
        [0] * size + [holding] * size + [setup] * size,
        balances + links,
        demands + [-math.inf] * size,
        demands + [0] * size,
        upper=[math.inf] * (2 * size) + [1] * size,
        integer=[False] * (2 * size) + [True] * size,
    )
    best = [0]
    for end in range(1, size + 1):
        stocks = [sum((t - start) * demands[t] for t in range(start, end)) for start in range(end)]
        best.append(min(best[start] + setup + holding * stocks[start] for start in range(end)))
    return model, best[-1]


def packing(random, size=9):
    """Conflicts that come in pairs, some of them with a complemented variable."""
    pairs = [pair for pair in combinations(range(size), 2) if random.random() < 0.5]
    signs = [random.choice((1, 1, -1)) for _ in range(size)]
    rows = [{j: signs[j] for j in pair} for pair in pairs]
    sides = [1 - sum(signs[j] < 0 for j in pair) for pair in pairs]
    profits = [sign * random.randint(3, 6) for sign in signs]
    return kc.Model(profits, rows, row_upper=sides, upper=1, integer=True, sense="max")


@pytest.mark.parametrize("setting", SETTINGS)
def test_cuts_keep_every_solution_and_verify(setting, tmp_path):
    random, gains = Random(setting), 0
    for make in (mixed_model, random_model, random_binary_model, packing) * 8:
        model = make(random)
        result = kc.closure(model, rounds=12, **SETTINGS[setting])
        check_result(model, result, list(solutions(model)))
        certified(model, result, tmp_path)
        certified(model, pickle.loads(pickle.dumps(result)), tmp_path)
        gains += result.bound != result.lp_bound
    assert gains >= 5


@pytest.mark.parametrize("setting", ["aggregated knapsack", "aggregated mir", "split", "all"])
def test_lot_sizing_closes(setting, tmp_path):
    model, optimum = lot_sizing([7, 3, 12, 5, 9, 4, 11, 6])
    result = kc.closure(model, **SETTINGS[setting])
    assert 90 < result.gap_closed(optimum) <= 100
    assert kc.closure(model).gap_closed(optimum) < 1
    certified(model, result, tmp_path)


def test_the_preset_opens_with_the_rounds_of_the_knapsack_closure():
    for model in (hard_model(Random(seed), 15, 3) for seed in range(3)):
        first, second = (kc.closure(model, cuts=cuts, rounds=3) for cuts in ("knapsack", "all"))
        assert first.cuts
        assert set(first.cuts) <= set(second.cuts)


def test_a_clique_of_pairs_is_found_and_lifted():
    rows = [dict.fromkeys(pair, 1) for pair in combinations(range(5), 2)]
    model = kc.Model([1, 1, 1, 1, 0], rows, row_upper=1, upper=1, integer=True, sense="max")
    result = kc.closure(model, cuts="clique")
    assert (result.lp_bound, result.bound) == (2, 1)
    assert kc.Cut([1] * 5, 1) in result.cuts


def test_parity_finds_every_light_odd_sum_without_a_loose_variable():
    """Beside all sums of a few rows. Wide tables put the variables in several words."""
    random = np.random.default_rng(0)
    for height, width in [(8, 7), (10, 7), (9, 150)] * 30:
        table = np.zeros((height, width), dtype=bool)
        table[:, random.choice(width, 5 + height % 3, replace=False)] = (
            random.random((height, 5 + height % 3)) < 0.4
        )
        is_odd, weights = random.random(height) < 0.3, np.sort(random.random(width))[::-1].copy()
        search = ParityTable(*np.nonzero(table), weights, is_odd, np.ones(height))
        sums = [rows for _, rows in search.light_sums(0.9, 10**6, Budget())]
        odd = [
            list(rows)
            for count in range(height + 1)
            for rows in combinations(range(height), count)
            if is_odd[list(rows)].sum() % 2
        ]
        assert all(rows in odd and table[rows].sum(axis=0) % 2 @ weights < 0.9 for rows in sums)
        found, exists = (
            any(not (table[rows].sum(axis=0) % 2).any() for rows in each) for each in (sums, odd)
        )
        assert found == exists


def test_zero_half_cuts_close_an_odd_cycle_that_has_no_clique():
    size = 71
    rows = [{j: 1, (j + 1) % size: 1} for j in range(size)]
    model = kc.Model([1] * size, rows, row_upper=1, upper=1, integer=True, sense="max")
    relaxation = Relaxation(model)
    loop = CuttingLoop(relaxation, [ZeroHalf()], [], Deadline(None))
    assert loop.run() == "optimal"
    assert relaxation.cuts == [kc.Cut([1] * size, size // 2)]


def test_probing_tightens_a_big_coefficient(tmp_path):
    rows, integer = [{0: 1, 2: -1000}, {0: 10, 1: 1}], [False, False, True]
    model = kc.Model([-3, 0, 2], rows, row_upper=[0, 7], upper=[math.inf, 5, 1], integer=integer)
    result = kc.closure(model, cuts="clique")
    assert result.lp_bound < -2
    assert Fraction(-1, 10) - Fraction(1, 10**6) < result.bound <= Fraction(-1, 10)
    certified(model, result, tmp_path)


def test_splits_stay_within_the_split_closure(tmp_path):
    """The example of Cook, Kannan and Schrijver, whose hull no finite rank reaches."""
    model = kc.Model(
        [0, 0, 1], [[-1, 0, 1], [0, -1, 1], [1, 1, 2]], row_upper=[0, 0, 2],
        integer=[True, True, False], sense="max",
    )  # fmt: skip
    result = kc.closure(model, cuts="split")
    assert 0 < result.bound < result.lp_bound == Fraction(1, 2)
    assert certified(model, result, tmp_path).message.endswith("by split cuts of rank 1")


def test_a_false_claim_of_rank_one_is_rejected(tmp_path):
    model, _ = lot_sizing([7, 3, 12, 5, 9, 4, 11, 6])
    certified(model, kc.closure(model, cuts="gmi", rank=3), tmp_path)
    document = json.loads((path := tmp_path / "certificate.json").read_text())
    assert document["rank"] is None
    path.write_text(json.dumps(document | {"rank": 1}))
    assert "no split cut" in kc.verify(model, path).message


@pytest.mark.parametrize("setting", ["clique", "split", "aggregated mir"])
def test_a_cut_made_stronger_is_rejected(setting, tmp_path):
    random, tried = Random(setting), 0
    for model in (lot_sizing([7, 3, 12, 5])[0], *(packing(random) for _ in range(4))):
        certified(model, kc.closure(model, **SETTINGS[setting]), tmp_path)
        document = json.loads((path := tmp_path / "certificate.json").read_text())
        for place, cut in enumerate(document["cuts"]):
            size = max(abs(int(value)) for _, value in cut["terms"])
            stronger = cut | {"rhs": str(int(cut["rhs"]) - 100 * size)}
            path.write_text(json.dumps(document | {"cuts": [*document["cuts"][:place], stronger]}))
            assert kc.verify(model, path).message.startswith(f"cut c{place}")
            tried += 1
    assert tried >= 3


def test_a_study_says_where_a_family_does_not_apply(tmp_path):
    model = kc.Model([-3, 2], [[2, -1]], row_upper=1, upper=[1, math.inf], integer=[True, False])
    kc.write(model, path := tmp_path / "model.mps")
    kc.study([path], tmp_path / "study", cuts=["cover"])
    assert (
        "cover found no violated cut; skipped 1 rows" in (tmp_path / "study/table.md").read_text()
    )


def test_a_study_says_where_a_family_applies_and_finds_nothing(tmp_path):
    model = kc.Model([-3, 2], [[2, -1]], row_upper=1, upper=1, integer=[True, False])
    kc.write(model, path := tmp_path / "model.mps")
    kc.study([path], tmp_path / "study", cuts=["cg"])
    assert "cg found no violated cut" in (tmp_path / "study/table.md").read_text()


def test_a_rounded_bound_verifies_with_fractional_bounds(tmp_path):
    model = kc.Model(
        [9, 6], [[7, 5]], row_upper=25, upper=["9/2", "5/2"], integer=True, sense="max"
    )
    assert certified(model, kc.closure(model, cuts="all", rounds=1), tmp_path).bound == 30


def test_a_cutoff_and_a_row_do_not_push_bounds_for_ever():
    model = kc.Model([1, 1, 1], [[2, -2, 0]], 1, 1, integer=True)
    assert kc.closure(model, cuts="all", cutoff=10**9).status == "cutoff"


@pytest.mark.parametrize("cuts", ["knapsack", "split", "all"])
def test_a_solution_beyond_the_doubles_is_a_limit(cuts):
    rows, upper = [[-1, 6, 4], [0, 6, 4]], [10**400, 3, 3]
    model = kc.Model([1, 5, 3], rows, row_upper=9, upper=upper, integer=True, sense="max")
    result = kc.closure(model, cuts=cuts)
    assert result.status == "limit"
    assert result.bound >= 10**400 + 6


def test_a_sign_that_is_a_float_is_rejected(tmp_path):
    """It would have the step replayed in doubles, in which 3 * weight // weight is 2."""
    model = kc.Model(
        [1], [[2**53 + 3]], row_upper=3 * (2**53 + 3), upper=5, integer=True, sense="max"
    )
    kc.write_certificate(kc.closure(model), path := tmp_path / "false.json")
    origin = {"kind": "probing", "variable": None, "cases": [[["r0", 1.0, [0]]]]}
    cuts = [{"terms": [[0, "1"]], "rhs": "2", "origin": origin}]
    false = {"claim": "bound", "bound": "2", "cuts": cuts, "multipliers": []}
    path.write_text(json.dumps(json.loads(path.read_text()) | false))
    assert "no sign" in kc.verify(model, path).message

"""The row that plug-ins derive for location models."""

from random import Random

import pytest
from gmpy2 import mpq

import knapcut as kc
from bench.peers import scip_model
from knapcut._hosts.demand import demand_row
from tests.enumeration import INF
from tests.search.test_lagrangian import KINDS, Problem

TOLERANCE = mpq(1, 10**6)


def two_sites(weights, capacity):
    """The variables are two jobs at each site, the sites, and a continuous one."""
    rows = [{0: 1, 2: 1}, {1: 1, 3: 1}, {0: 1, 6: 1}]
    rows += [{2 * i: weights[0], 2 * i + 1: weights[1], 4 + i: -capacity} for i in (0, 1)]
    sides = [1, 1, 1, -INF, -INF], [1, 1, 1, 0, 0]
    return kc.Model([1] * 7, rows, *sides, 0, 1, [True] * 6 + [False])


def test_it_is_the_total_demand():
    assert demand_row(two_sites((3, 4), 6), TOLERANCE)[1:] == ((4, 5), (6, 6), 7, INF)


def test_a_site_that_the_host_may_overfill_gives_none():
    assert demand_row(two_sites((0.1 + 0.2, 0.7), 1), TOLERANCE) is None


def test_every_solution_meets_it():
    random, found = Random("demand"), 0
    for kind in KINDS * 12:
        model, _ = Problem(random, kind).disguised(random)
        if row := demand_row(model, mpq(0)):
            capacities = dict(zip(row.indices, row.values, strict=True))
            costs = [capacities.get(j, 0) for j in range(len(model.objective))]
            least = kc.solve(model._replace(objective=costs, sense="min"), "branch-and-cut")
            assert least.bound >= row.lower
            found += 1
    assert found > 10


def test_scip_reads_it_anew_for_a_changed_model():
    plugin, found = pytest.importorskip("knapcut.scip", exc_type=ImportError), 0
    for seed in range(4):
        random = Random(seed)
        weights = [random.randint(10, 40) for _ in range(14)]
        rows = [dict.fromkeys(range(j, 70, 14), 1) for j in range(14)]
        for i in range(5):
            rows.append(dict(enumerate(weights, 14 * i)) | {70 + i: -random.randint(90, 150)})
        costs = [random.randint(1, 30) + 200 * (j >= 70) for j in range(75)]
        lower, upper = [1] * 14 + [-INF] * 5, [1] * 14 + [0] * 5
        scip = scip_model(kc.Model(costs, rows, lower, upper, 0, 1, True))
        separator = plugin.attach(scip)
        for freed in (0, 4, 8):
            for j in range(freed):
                lower[j] = 0
                scip.chgLhs(scip.getConss()[j], 0)
            scip.optimize()
            separator.check()
            found += bool(vars(separator).get("_demand"))
            exact = kc.solve(kc.Model(costs, rows, lower, upper, 0, 1, True))
            assert scip.getObjVal() == pytest.approx(exact.objective)
            scip.freeTransform()
    assert found

"""What plug-ins do for location models: the row of the total demand, and SCIP's heuristic."""

from random import Random

import pytest
from gmpy2 import mpq

import knapcut as kc
from bench.peers import scip_model
from knapcut._core.numbers import to_deadline
from knapcut._hosts import scip_structure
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


def location_model(seed, freed=0):
    """14 jobs for 5 sites. The first few need not be done."""
    random = Random(seed)
    weights = [random.randint(10, 40) for _ in range(14)]
    rows = [dict.fromkeys(range(j, 70, 14), 1) for j in range(14)]
    rows += [
        dict(enumerate(weights, 14 * i)) | {70 + i: -random.randint(90, 150)} for i in range(5)
    ]
    costs = [random.randint(1, 30) + 200 * (j >= 70) for j in range(75)]
    lower = [int(j >= freed) for j in range(14)] + [-INF] * 5
    return kc.Model(costs, rows, lower, [1] * 14 + [0] * 5, 0, 1, True)


def test_scip_reads_it_anew_for_a_changed_model():
    plugin, found = pytest.importorskip("knapcut.scip", exc_type=ImportError), 0
    for seed in range(4):
        scip = scip_model(location_model(seed))
        separator = plugin.attach(scip)
        for freed in (0, 4, 8):
            for j in range(freed):
                scip.chgLhs(scip.getConss()[j], 0)
            scip.optimize()
            separator.check()
            found += bool(vars(separator).get("_structure") and separator._structure.demand)
            exact = kc.solve(location_model(seed, freed))
            assert scip.getObjVal() == pytest.approx(exact.objective)
            scip.freeTransform()
    assert found


@pytest.mark.parametrize("sign", [1, -1])
def test_scip_gets_an_optimum_at_once_unless_it_forbids_it(sign):
    plugin, model = pytest.importorskip("knapcut.scip", exc_type=ImportError), location_model(0)
    best = kc.solve(model)
    costs, sense = [sign * cost for cost in model.objective], "min" if sign > 0 else "max"
    scip = scip_model(model._replace(objective=costs, sense=sense))
    scip.setHeuristics(plugin.pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setParam("limits/solutions", 1)
    separator = plugin.attach(scip)
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(sign * best.objective)
    scip.freeTransform()
    scip.resetParam("limits/solutions")
    variables = sorted(scip.getVars(), key=lambda variable: int(variable.name[1:]))
    pair = [j for j, value in enumerate(best.x) if value][:2]
    scip.addConsSOS1([variables[j] for j in pair])
    scip.optimize()
    separator.check()
    other = kc.solve(model, lazy=lambda _: kc.Cut([j in pair for j in range(75)], 1))
    assert scip.getObjVal() == pytest.approx(sign * other.objective)


def test_scips_solution_meets_a_constraint_added_after_presolving():
    plugin, model = pytest.importorskip("knapcut.scip", exc_type=ImportError), location_model(0)
    scip, pair = scip_model(model), [j for j, value in enumerate(kc.solve(model).x) if value][:2]
    variables = sorted(scip.getVars(), key=lambda variable: int(variable.name[1:]))
    separator = plugin.attach(scip)
    scip.presolve()
    scip.addCons(sum(scip.getTransformedVar(variables[j]) for j in pair) <= 1)
    scip.optimize()
    separator.check()
    assert sum(round(scip.getVal(variables[j])) for j in pair) <= 1


def test_scip_gets_solutions_after_a_stop_at_its_limit(monkeypatch):
    plugin, model = pytest.importorskip("knapcut.scip", exc_type=ImportError), location_model(0)
    limits = iter([0])
    monkeypatch.setattr(scip_structure, "to_deadline", lambda _: to_deadline(next(limits, None)))
    scip = scip_model(model)
    scip.setHeuristics(plugin.pyscipopt.SCIP_PARAMSETTING.OFF)
    separator = plugin.attach(scip)
    scip.optimize()
    assert separator._structure._standing.is_settled
    assert scip.getObjVal() == pytest.approx(kc.solve(model).objective)

from random import Random

import pytest

import knapcut as kc
from bench import models
from bench.peers import scip_model
from knapcut._hosts import pacing
from tests.enumeration import dot
from tests.models import hard_model

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def knapsacks(seed):
    random = Random(seed)
    rows = [[random.randint(5, 99) for _ in range(22)] for _ in range(4)]
    sides = [sum(row) // 2 for row in rows[1:]]
    return kc.Model(rows[0], rows[1:], row_upper=sides, upper=1, integer=True, sense="max")


def in_cbc(mip, model):
    host = mip.Model(solver_name="CBC")
    host.verbose = 0
    x = [host.add_var(var_type=mip.BINARY) for _ in model.objective]
    host.objective = mip.maximize(
        mip.xsum(float(c) * each for c, each in zip(model.objective, x, strict=True))
    )
    for row in model.rows:
        host += mip.xsum(
            float(a) * x[j] for j, a in zip(row.indices, row.values, strict=True)
        ) <= float(row.upper)
    return host


def test_scip_finds_the_same_optimum():
    plugin, cuts = pytest.importorskip("knapcut.scip", exc_type=ImportError), 0
    for seed in range(8):
        scip = scip_model(model := knapsacks(seed))
        separator = plugin.attach(scip)
        scip.optimize()
        cuts += separator.cuts
        assert scip.getObjVal() == pytest.approx(kc.solve(model).objective)
    assert cuts


@pytest.mark.parametrize("name", ["p0033", "lseu", "gt2", "p0548", "mod008", "c05100"])
def test_scip_finds_the_published_optimum_with_our_cuts(data, name):
    plugin = pytest.importorskip("knapcut.scip", exc_type=ImportError)
    scip = scip_model(models.load(name))
    separator = plugin.attach(scip, effort=5)
    scip.optimize()
    separator.check()
    assert separator.cuts > 0
    assert scip.getStatus() == "optimal"
    assert scip.getObjVal() == pytest.approx(float(models.optimum(name)))


@pytest.mark.parametrize("reoptimize", [False, True])
def test_scips_budget_is_renewed_for_each_solve(reoptimize, monkeypatch):
    plugin = pytest.importorskip("knapcut.scip", exc_type=ImportError)
    scip = scip_model(knapsacks(0))
    # Enough to read the rows and separate once, and nothing to be earned later.
    for name, value in {"FREE_WORK": 300_000, "ROOT_SHARE": 0, "TREE_SHARE": 0}.items():
        monkeypatch.setattr(pacing, name, value)
    scip.enableReoptimization(reoptimize)
    separator = plugin.attach(scip)
    for solves in (1, 2, 3):
        scip.optimize()
        assert separator.calls == solves
        if reoptimize:
            scip.freeReoptSolve()
            costs = Random(solves).choices(range(5, 99), k=scip.getNVars(transformed=False))
            scip.chgReoptObjective(dot(costs, scip.getVars()), "maximize")
        else:
            scip.freeTransform()


def replace_row(scip, x, rows):
    weights = scip.getValsLinear(rows[0])
    scip.addCons(dot([weights[each.name] for each in x], x) >= scip.getRhs(rows[0]) + 99)
    scip.delCons(rows[0])


def add_variable(scip, x, rows):
    new = scip.addVar(vtype="B", obj=-1)
    for row in rows:
        scip.addConsCoeff(row, new, -150)


SCIP_CHANGES = {
    "coefficients": lambda scip, x, rows: [scip.chgCoefLinear(row, x[0], -150) for row in rows],
    "lost row": lambda scip, x, rows: scip.delCons(rows[0]),
    "other row": replace_row,
    "new variable": add_variable,
}
"""Sides, bounds and types are changed in test_same_answers.py."""


@pytest.mark.parametrize("change", SCIP_CHANGES)
def test_scip_follows_a_change_to_the_model(change):
    plugin = pytest.importorskip("knapcut.scip", exc_type=ImportError)
    alone, scip = scip_model(knapsacks(0)), scip_model(knapsacks(0))
    separator = plugin.attach(scip, effort=3)
    scip.optimize()
    scip.freeTransform()
    before = separator.cuts
    for each in (alone, scip):
        x = sorted(each.getVars(), key=lambda variable: variable.name)
        SCIP_CHANGES[change](each, x, each.getConss())
        each.optimize()
    assert scip.getObjVal() == pytest.approx(alone.getObjVal())
    assert separator.cuts > before > 0


@pytest.mark.parametrize("step", ["presolve", "optimize"])
def test_scip_takes_the_separator_only_between_solves(step):
    plugin = pytest.importorskip("knapcut.scip", exc_type=ImportError)
    scip = scip_model(model := knapsacks(0))
    getattr(scip, step)()
    with pytest.raises(kc.InputError, match="freeTransform"):
        plugin.attach(scip)
    scip.freeTransform()
    separator = plugin.attach(scip)
    scip.optimize()
    assert separator.cuts > 0
    assert scip.getObjVal() == pytest.approx(kc.solve(model).objective)


def test_scips_separator_keeps_an_exception(monkeypatch):
    plugin = pytest.importorskip("knapcut.scip", exc_type=ImportError)
    scip = scip_model(hard_model(Random(0)))
    monkeypatch.setattr(kc.FloatSeparator, "separate", lambda *_: 1 / 0)
    separator = plugin.attach(scip)
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        scip.optimize()
    assert scip.getStatus() == "userinterrupt"
    with pytest.raises(ZeroDivisionError):
        separator.check()


@pytest.mark.parametrize("preprocess", [0, 1])
def test_cbc_finds_the_same_optimum(preprocess):
    mip, cuts = pytest.importorskip("mip"), 0
    import knapcut.mip

    for seed in range(5):
        host = in_cbc(mip, model := knapsacks(seed))
        host.preprocess, generator = preprocess, knapcut.mip.attach(host)
        host.optimize()
        generator.check()
        cuts += generator.cuts
        assert host.objective_value == pytest.approx(kc.solve(model).objective)
    assert cuts

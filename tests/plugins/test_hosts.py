from random import Random

import pytest

import knapcut as kc
from bench import models
from bench.peers import scip_model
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


@pytest.mark.parametrize("name", ["p0033", "lseu", "gt2", "egout", "p0548", "c05100"])
def test_scip_finds_the_published_optimum(data, name):
    plugin, scip = (
        pytest.importorskip("knapcut.scip", exc_type=ImportError),
        scip_model(models.load(name)),
    )
    plugin.attach(scip, effort=5)
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(float(models.optimum(name)))


def test_scips_separator_keeps_an_exception(monkeypatch):
    plugin, scip = (
        pytest.importorskip("knapcut.scip", exc_type=ImportError),
        scip_model(hard_model(Random(0))),
    )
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


def test_cbcs_generator_keeps_an_exception(monkeypatch):
    host = in_cbc(pytest.importorskip("mip"), knapsacks(1))
    import knapcut.mip

    monkeypatch.setattr(kc.FloatSeparator, "separate", lambda *_: 1 / 0)
    generator = knapcut.mip.attach(host)
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        host.optimize()
    with pytest.raises(ZeroDivisionError):
        generator.check()


def test_cbcs_variables_need_distinct_names():
    host = pytest.importorskip("mip").Model(solver_name="CBC")
    import knapcut.mip

    host.add_var("x"), host.add_var("x")
    with pytest.raises(kc.InputError, match="x is used twice"):
        knapcut.mip.attach(host)

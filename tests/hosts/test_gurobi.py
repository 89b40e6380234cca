"""Gurobi with our cuts against Gurobi alone."""

from random import Random

import pytest

import knapcut as kc
from tests.hosts.tools import seeded, sums
from tests.models import hard_model


@pytest.fixture(scope="module")
def gurobi_model(gurobi_environment):
    import gurobipy

    def build(model):
        made = gurobipy.Model(env=gurobi_environment)
        x = [
            made.addVar(float(low), float(high), vtype="I" if whole else "C")
            for low, high, whole in zip(model.lower, model.upper, model.integer, strict=True)
        ]
        objective, rows = sums(model, x)
        made.setObjective(objective, model._sign)
        made.addConstrs(row for row in rows)
        return made

    return build


def test_gurobi_reaches_the_same_optimum_with_the_cuts(gurobi_model):
    import knapcut.gurobi

    added = 0
    for model in (*seeded(), hard_model(Random(2), 25, 3)):
        plain, made = gurobi_model(model), gurobi_model(model)
        callback = knapcut.gurobi.attach(made)
        plain.optimize()
        made.optimize(lambda *arguments: callback(*arguments))
        callback.check()
        assert made.Status == plain.Status
        assert not plain.SolCount or made.ObjVal == pytest.approx(plain.ObjVal, abs=1e-4)
        added += callback.cuts
    assert added
    made.addConstr(made.getVars()[0] ** 2 <= 1)
    with pytest.raises(kc.InputError, match="quadratic constraints"):
        knapcut.gurobi.attach(made)


def replace_row(model, x, rows):
    model.addLConstr(model.getRow(rows[0]), "<", 2 * rows[0].RHS)
    model.remove(rows[0])


def replace_variable(model, x, rows, factor):
    """The last one, so that every count and every position stays."""
    last, column = x[-1], model.getCol(x[-1])
    weights = [factor * column.getCoeff(k) for k in range(column.size())]
    model.addVar(0, 1, last.Obj, "I", last.VarName, type(column)(weights, rows))
    model.remove(last)


CHANGES = {
    "upper bounds": lambda model, x, rows: model.setAttr("UB", x, 3),
    "lower bounds": lambda model, x, rows: model.setAttr("LB", x[:6], -1),
    "types": lambda model, x, rows: model.setAttr("VType", x[::4], "C"),
    "coefficients": lambda model, x, rows: [model.chgCoeff(row, x[0], -150) for row in rows],
    "sides": lambda model, x, rows: model.setAttr("RHS", rows, [row.RHS + 99 for row in rows]),
    "sense": lambda model, x, rows: setattr(rows[0], "Sense", ">"),
    "lost row": lambda model, x, rows: model.remove(rows[0]),
    "other row": replace_row,
    "new variable": lambda model, x, rows: model.addVar(0, 1, 5, "B"),
    "lost variable": lambda model, x, rows: model.remove(x[0]),
    "other variable": lambda *parts: replace_variable(*parts, factor=-1),
    "equal variable": lambda *parts: replace_variable(*parts, factor=1),
    "quadratic row": lambda model, x, rows: model.addConstr(x[0] * x[1] <= 0),
}


def optimum(made, callback=None):
    """With nothing of Gurobi's own that could find the optimum before a wrong cut removes it."""
    made.Params.Presolve = made.Params.Cuts = made.Params.Heuristics = 0
    made.optimize(callback)
    return made.ObjVal


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("is_pending", [True, False])
@pytest.mark.parametrize("solved_before", [True, False])
def test_a_change_to_the_model_is_followed(gurobi_model, change, is_pending, solved_before):
    import knapcut.gurobi

    added = 0
    for seed in range(3):
        alone, made = (gurobi_model(hard_model(Random(seed), 14, 3)) for _ in range(2))
        callback = knapcut.gurobi.attach(made)
        alone.update()
        if solved_before:
            assert optimum(made, callback) == pytest.approx(optimum(alone))
        before = callback.cuts
        for each in (alone, made):
            CHANGES[change](each, each.getVars(), each.getConstrs())
            if not is_pending:
                each.update()
        assert optimum(made, callback) == pytest.approx(optimum(alone))
        callback.check()
        added += callback.cuts - before
    assert added


def test_the_callback_serves_a_changed_copy(gurobi_model):
    import knapcut.gurobi

    callback = knapcut.gurobi.attach(made := gurobi_model(hard_model(Random(2), 14, 3)))
    alone, twin = made.copy(), made.copy()
    for each in (alone, twin):
        CHANGES["sides"](each, each.getVars(), each.getConstrs())
    assert optimum(twin, callback) == pytest.approx(optimum(alone))
    assert callback.cuts


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("feature", ["semi-continuous", "scenarios"])
def test_gurobi_stops_at_a_change_that_the_cuts_cannot_follow(gurobi_model, feature):
    import knapcut.gurobi

    callback = knapcut.gurobi.attach(made := gurobi_model(hard_model(Random(2), 25, 3)))
    if feature == "scenarios":
        made.NumScenarios = 2
    else:
        made.getVars()[0].VType = "S"
    made.optimize(callback)
    assert callback.cuts == 0
    with pytest.raises(kc.InputError, match=feature):
        callback.check()

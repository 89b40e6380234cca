"""`milp` against SciPy's own, and the numbers of all modelling tools."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest

import knapcut as kc
from tests.hosts.tools import INFEASIBLE, UNBOUNDED, pulp_variable, seeded
from tests.models import hard_model


def scipy_arguments(model):
    matrix = np.zeros((len(model.rows), len(model.objective)))
    for i, row in enumerate(model.rows):
        matrix[i, list(row.indices)] = row.values
    sides = ([float(getattr(row, end)) for row in model.rows] for end in ("lower", "upper"))
    return {
        "c": model._sign * np.array(model.objective, float),
        "integrality": np.array(model.integer, int),
        "bounds": (np.array(model.lower, float), np.array(model.upper, float)),
        "constraints": (matrix, *sides),
    }


def test_milp_agrees_with_scipy():
    from scipy.optimize import milp

    for model in (*seeded(), INFEASIBLE):
        ours, theirs = (
            f(**scipy_arguments(model), options={"mip_rel_gap": 0}) for f in (kc.milp, milp)
        )
        assert theirs.keys() <= ours.keys()
        assert (ours.status, ours.success) == (theirs.status, theirs.success)
        assert ours.fun == pytest.approx(theirs.fun, abs=1e-5)
        assert not ours.success or model.is_feasible(ours.x_exact)
    assert kc.milp(**scipy_arguments(UNBOUNDED)).status == 3


def test_milp_takes_scipys_forms_and_options(capsys):
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint

    rows = [LinearConstraint(sparse.csr_array([[3, 7]]), 8), ([1, 0], -1e30, 5)]
    result = kc.milp([1, 1], bounds=Bounds(0, [9, 1]), constraints=rows, options={"disp": True})
    assert (result.fun_exact, result.mip_gap) == (Fraction(4, 3), 0)
    assert "optimal, by branch-and-cut" in capsys.readouterr().out
    hard = scipy_arguments(hard_model(Random(1), 50, 10))
    assert kc.milp(**hard, options={"time_limit": 0}).status == 1
    assert kc.milp(**hard, options={"mip_rel_gap": 0.2}).success
    stopped = kc.milp(**hard, options={"node_limit": 1, "method": "branch-and-cut"})
    assert (stopped.status, "node limit" in stopped.message) == (1, True)
    with pytest.warns(RuntimeWarning, match="colour"):
        kc.milp([1], options={"colour": 1})
    for arguments, complaint in [
        ({"integrality": 2}, "semi-continuous"),
        ({"bounds": ([0, 0], 1)}, "bounds"),
        ({"constraints": ([[1, 1]], 0, 1)}, "1 columns"),
        ({"constraints": 5}, "constraints"),
    ]:
        with pytest.raises(ValueError, match=complaint):
            kc.milp([1], **arguments)


@pytest.mark.parametrize(
    ("weight", "side", "best"), [(2e20, 1e20, 0), (np.float32(0.1), np.float32(0.1), 1)]
)
def test_huge_sides_and_short_floats_keep_their_meaning(weight, side, best):
    pulp, pyo = pytest.importorskip("pulp"), pytest.importorskip("pyomo.environ")
    import knapcut.pulp
    import knapcut.pyomo

    rows = [[weight]], -np.inf, side
    assert kc.milp([-1], integrality=1, bounds=(0, 1), constraints=rows).fun_exact == -best
    x = pulp_variable(problem := pulp.LpProblem(sense=pulp.LpMaximize), "x", cat="Binary")
    problem += 1 * x
    problem += x * weight <= float(side)  # PuLP 4 refuses a short float here
    assert kc.solve(knapcut.pulp.to_model(problem)).objective == best
    made = pyo.ConcreteModel()
    made.x = pyo.Var(within=pyo.Binary)
    made.cost = pyo.Objective(expr=made.x, sense=pyo.maximize)
    made.row = pyo.Constraint(expr=weight * made.x <= side)
    assert kc.solve(knapcut.pyomo.to_model(made)).objective == best

"""How `milp` reads its numbers, beside SciPy's own, and how it counts nodes."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse

import knapcut as kc
from bench import extreme_models
from knapcut._search.solve import METHODS


def test_a_computed_bound_means_what_it_does_in_scipy():
    arguments = {"c": [-1], "integrality": 1, "bounds": (0, 0.29 * 100)}
    result = kc.milp(**arguments)
    assert result.fun == -29 == pytest.approx(optimize.milp(**arguments).fun)
    assert "moved 1 number by 4e-15" in result.message
    for exact in ({"floats": "exact"}, {"options": {"floats": "exact"}}):
        assert kc.milp(**arguments, **exact).fun == -28
    assert kc.milp(**arguments, options={"floats": "exact", "widen": 1e-9}).fun == -29
    with pytest.raises(kc.InputError, match="widen: expected a tolerance"):
        kc.milp(**arguments, options={"widen": True})


@pytest.mark.parametrize("floats", ["exact", "intended"])
@pytest.mark.parametrize("kind", [np.float16, np.float32, np.longdouble])
def test_a_number_means_the_same_in_every_place(kind, floats):
    for value in np.array([0.1, 0.7, 1 / 3], dtype=kind):
        for bound in (value, np.array([value]), np.array([value], dtype=object)):
            dense = np.array([[0, value]], np.result_type(kind, np.float32))
            for matrix in (dense, sparse.csr_array(dense)):
                rows = [([[1, 0]], value, value), (matrix, value, value)]
                bounds = np.append(bound, kind(1)), np.append(bound, kind(1))
                result = kc.milp([1, 0], bounds=bounds, constraints=rows, floats=floats)
                assert result.x.tolist() == [float(value), 1]


def test_an_exact_solution_can_be_fixed():
    rows = [[123457, 98765], [54321, -77777]], [100, 1], [100, 1]
    first = kc.milp([1, 1], constraints=rows)
    again = kc.milp([1, 1], constraints=rows, bounds=(first.x_exact, first.x_exact))
    assert again.fun_exact == first.fun_exact == sum(map(Fraction, first.x_exact))


@pytest.mark.parametrize("bad", [[object()], [None], ["many"], [[1, 2]], [np.nan], [1j]])
def test_a_bad_bound_is_named(bad):
    with pytest.raises(kc.InputError, match=r"^(bounds|upper)"):
        kc.milp([1], bounds=(0, bad))


def limited(problem, method, nodes):
    rows = problem.matrix, problem.lower, problem.upper
    options = {"method": method, "node_limit": nodes}
    return kc.milp(
        -problem.profits, integrality=1, bounds=(0, 1), constraints=rows, options=options
    )


@pytest.mark.parametrize("nodes", [0, 20])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(5, 100), (12, 30)])
def test_every_method_stops_at_the_node_limit(shape, method, nodes):
    problem = extreme_models.multidimensional(*shape, np.random.default_rng(0))
    result = limited(problem, method, nodes)
    assert (result.status, result.mip_node_count) == (1, max(nodes, 1))
    assert "the node limit was reached" in result.message
    assert result.x is None or problem.model.is_feasible(result.x_exact)


@pytest.mark.parametrize("method", METHODS)
def test_a_node_limit_leaves_a_valid_bound_or_the_optimum(method):
    problem = extreme_models.multidimensional(3, 14, np.random.default_rng(1))
    whole = limited(problem, method, None)
    assert limited(problem, method, whole.mip_node_count + 1).status == 0
    for nodes in (1, whole.mip_node_count // 2, whole.mip_node_count):
        result = limited(problem, method, nodes)
        assert result.mip_dual_bound_exact <= whole.fun_exact
        assert result.status == 1 or result.fun_exact == whole.fun_exact

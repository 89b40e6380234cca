"""How `milp` reads its numbers, beside SciPy's own."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse

import knapcut as kc


def test_a_computed_bound_means_what_it_does_in_scipy():
    arguments = {"c": [-1], "integrality": 1, "bounds": (0, 0.29 * 100)}
    result = kc.milp(**arguments)
    assert result.fun == optimize.milp(**arguments).fun == -29
    assert "moved 1 number by 4e-15" in result.message
    for exact in ({"floats": "exact"}, {"options": {"floats": "exact"}}):
        assert kc.milp(**arguments, **exact).fun == -28
    assert kc.milp(**arguments, options={"floats": "exact", "widen": 1e-9}).fun == -29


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

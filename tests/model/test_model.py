import math
import pickle
import re
from dataclasses import FrozenInstanceError
from fractions import Fraction

import highspy
import numpy as np
import pytest
from scipy import sparse

from knapcut import InputError, Model

DENSE = [[0.1, 0, 3], [0, 0, 0], [0, -2, 0]]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "convert",
    [
        list,
        iter,
        np.array,
        np.asmatrix,
        lambda rows: np.array(rows, dtype=np.float32),
        lambda rows: np.array(rows, dtype=object),
        lambda rows: [np.array(row) for row in rows],
        lambda rows: [[str(value) for value in row] for row in rows],
        lambda rows: [{np.int64(j): row[j] for j in (2, 1, 0)} for row in rows],
        *(sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.dok_array),
        lambda rows: sparse.lil_matrix(np.array(rows, dtype=np.float32)),
    ],
)
def test_every_form_of_matrix_gives_the_same_rows(convert):
    model = Model([1, 2, 3], convert(DENSE), row_upper=[1, 2, 3])
    assert model.rows == (
        ("r0", (0, 2), (Fraction(1, 10), 3), -math.inf, 1),
        ("r1", (), (), -math.inf, 2),
        ("r2", (1,), (-2,), -math.inf, 3),
    )
    assert {type(j) for row in model.rows for j in row.indices} == {int}


def test_repeated_sparse_entries_add_up_exactly():
    matrix = sparse.coo_array(([0.1, 0.2, 1, -1], ([0, 0, 0, 0], [0, 0, 1, 1])), shape=(1, 2))
    assert Model([0, 0], matrix).rows[0][1:3] == ((0,), (Fraction(3, 10),))


@pytest.mark.parametrize("matrix", [(), [], np.array([]), np.zeros((0, 2))])
def test_no_rows(matrix):
    assert Model([1, 1], matrix).rows == ()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": [1, math.nan]}, "objective[1]: NaN"),
        ({"objective": [1, math.inf]}, "objective[1]: must be finite"),
        ({"objective": "p0033.mps"}, "objective: expected a sequence"),
        ({"matrix": [[1, 2, 3]]}, "matrix[0]: expected 2 values, got 3"),
        ({"matrix": [1, 2]}, "matrix[0]: expected a sequence"),
        ({"matrix": None}, "matrix: expected a sequence of rows"),
        ({"matrix": {0: 1}}, "matrix: expected a sequence of rows"),
        ({"matrix": np.ones(2)}, "matrix: expected rows of 2 values, got shape (2,)"),
        ({"matrix": np.array([[1, math.nan]])}, "matrix[0][1]: NaN"),
        ({"matrix": np.array([[1, 1j]])}, "matrix[0][0]: expected a number"),
        ({"matrix": np.ma.masked_equal([[1, 2]], 2)}, "matrix: has masked entries"),
        ({"matrix": sparse.csr_array([[1, 2, 3]])}, "matrix: expected rows of 2 values"),
        ({"matrix": sparse.csr_array([[math.inf, 2]])}, "matrix[0][0]: must be finite"),
        *[({"matrix": [{j: 1}]}, "is not the index") for j in (2, -1, "x", 0.0, True)],
        ({"lower": math.inf}, "lower: cannot be +inf"),
        ({"upper": [1, -math.inf]}, "upper[1]: cannot be -inf"),
        ({"row_lower": [math.inf]}, "row_lower[0]: cannot be +inf"),
        ({"row_upper": [1, 2]}, "row_upper: expected 1 values, got 2"),
        ({"integer": [0, 2]}, "integer: expected True or False"),
        ({"sense": "maximise"}, "sense: expected 'min' or 'max'"),
        ({"offset": math.inf}, "offset: must be finite"),
        ({"name": 3}, "name: expected a string"),
        ({"variable_names": "ab"}, "variable_names: expected a sequence of strings"),
        ({"variable_names": ["a", "a"]}, "variable_names[1]: 'a' is used twice"),
        ({"variable_names": ["a", 1]}, "variable_names[1]: expected a string"),
        ({"row_names": [" "]}, "row_names[0]: expected a string"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Model(**{"objective": [1, 1], "matrix": [[1, 1]], **arguments})


def test_crossed_bounds_are_an_infeasible_model():
    assert not Model([1], lower=2, upper=1).is_feasible([1.5])
    assert not Model([1], [[1]], row_lower=2, row_upper=1).is_feasible([1.5])


def test_feasibility_and_value_are_exact():
    model = Model([0.1, 0.2], [[0.1, 0.2]], 0.1, 0.3, upper=2, integer=[True, False], offset="1/3")
    assert model.is_feasible([1, 1])
    assert model.evaluate([1, 1]) == Fraction(19, 30)
    for x in ([1, 1 + Fraction(1, 10**40)], [0, 0], [0.5, 1], [3, 0], [-1, 1]):
        assert not model.is_feasible(x)
    assert Model([1], [[10**400]], row_lower=0).is_feasible([10**400])
    with pytest.raises(InputError, match="x: expected 2 values"):
        model.evaluate([1])


def test_models_are_immutable_values():
    model = Model([1, 2, 3], DENSE, variable_names=np.array(["a", "b", "c"]), row_names=[*"uvw"])
    assert model.variable_names == ("a", "b", "c")
    assert [row.name for row in model.rows] == ["u", "v", "w"]
    assert len({model, pickle.loads(pickle.dumps(model)), model._replace(sense="max")}) == 2
    with pytest.raises(FrozenInstanceError):
        model.sense = "max"


@pytest.fixture
def highs():
    solver = highspy.Highs()
    solver.silent()
    x = solver.addIntegral(ub=4, name="x")
    y = solver.addVariable(lb=-1e30)
    solver.addConstr(0.1 * x + 3 * y <= 0.7, name="first")
    solver.addConstr(x - y == 1)
    solver.setObjective(2 * x + 0.3 * y + 5, highspy.ObjSense.kMaximize)
    return solver


@pytest.mark.parametrize("solved", [False, True])  # solving turns the matrix from rows to columns
def test_from_highs(highs, solved):
    if solved:
        highs.run()
    expected = Model(
        *([2, 0.3], [[0.1, 3], [1, -1]], [-math.inf, 1], [0.7, 1]),
        *([0, -math.inf], [4, math.inf], [True, False]),
        sense="max",
        offset=5,
        variable_names=["x", "x1"],
        row_names=["first", "r1"],
    )
    for source in (highs, highs.getModel(), highs.getLp()):
        assert Model(source) == Model.from_highs(source) == expected
    assert Model(highspy.Highs()) == Model([])


@pytest.mark.parametrize("kind", ["Continuous", "Integer"])
def test_semi_continuous_variables_are_refused(highs, kind):
    highs.changeColIntegrality(0, getattr(highspy.HighsVarType, f"kSemi{kind}"))
    with pytest.raises(InputError, match=f"semi-{kind.lower()}"):
        Model(highs)


def test_hessians_are_refused(highs):
    highs.passHessian(2, 1, 1, np.array([0, 1, 1]), np.array([0]), np.array([-2.0]))
    with pytest.raises(InputError, match="quadratic terms"):
        Model(highs)


def test_misuse_of_highs_models(highs):
    with pytest.raises(InputError, match="no other arguments"):
        Model(highs, integer=True)
    with pytest.raises(InputError, match="expected a Highs, HighsModel or HighsLp, got list"):
        Model.from_highs([1])
    lp = highs.getLp()
    lp.a_matrix_.start_ = [0, 2, 9]
    with pytest.raises(InputError, match="shorter than start_"):
        Model(lp)

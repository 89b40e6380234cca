"""What the tests and the examples in docstrings share."""

import pytest


@pytest.fixture(scope="session")
def gurobi_environment():
    gurobipy = pytest.importorskip("gurobipy")
    try:
        environment = gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0, "Threads": 1})
        gurobipy.Model(env=environment).optimize()
    except gurobipy.GurobiError as error:
        pytest.skip(f"no licence of Gurobi works: {error}")
    return environment


@pytest.fixture(autouse=True)
def _skip_gurobi_examples_without_a_licence(request):
    if request.node.name.startswith("knapcut.gurobi"):
        request.getfixturevalue("gurobi_environment")

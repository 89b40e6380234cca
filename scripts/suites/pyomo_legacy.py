"""The checks that Pyomo runs on each solver of its legacy interface, for linear and integer models.

Pyomo's package leaves out the files of expected solutions, so HiGHS writes them here.
"""

import importlib
from pathlib import Path

import highspy
import pytest
from pyomo.core.staleflag import StaleFlagManager
from pyomo.solvers.tests import solvers
from pyomo.solvers.tests.models import base

import knapcut.pyomo  # noqa: F401

CAPABILITIES = {"linear", "integer"}

# With an entry in this table, Pyomo adds none of its own, and so no other solver is called.
solvers._test_solver_cases["knapcut", "python"] = solvers.initialize(
    name="knapcut", io="python", capabilities=CAPABILITIES, import_suffixes=[]
)
base.thisDir = str(Path.cwd())
for check in ("writers", "pickle", "no_solution_behavior"):
    module = importlib.import_module(f"pyomo.solvers.tests.checks.test_{check}")
    module.thisDir = base.thisDir  # or it would write into Pyomo's own folder
    globals().update({f"Test_{check}_{name}": tests for name, tests in module.driver.items()})


def solve_with_highs(model):
    """Through an LP file, since Pyomo's own interface to HiGHS does not take all these models."""
    path, key = model.write("model.lp")
    variables, highs = model.solutions.symbol_map[key].bySymbol, highspy.Highs()
    highs.readModel(path)
    highs.run()
    StaleFlagManager.mark_all_as_stale()
    for name, value in zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True):
        if name in variables:
            variables[name].set_value(value, skip_validation=True)


@pytest.fixture(scope="module", autouse=True)
def _expected_solutions():
    """A kernel model shares the file of the ordinary model that it mirrors."""
    for name, kind in base.all_models().items():
        case = kind()
        if "kernel" in name or case.solve_should_fail or kind.capabilities - CAPABILITIES:
            continue
        case.generate_model()
        case.warmstart_model()
        solve_with_highs(case.model)
        case.save_current_solution(case.results_file)

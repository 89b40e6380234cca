"""The tests that Pyomo runs on HiGHS in its newer interface, with knapcut in the place of HiGHS."""

import importlib
from unittest import mock

from parameterized import parameterized
from pyomo.contrib.solver.common.factory import SolverFactory

import knapcut.pyomo  # noqa: F401

OURS = "knapcut", SolverFactory.get_class("knapcut")
expand = parameterized.expand


def expand_for_knapcut(input):
    """Each case begins with a solver's name and class. The tests of other solvers are dropped."""
    cases = [(*OURS, *case[2:]) for case in input if case[0] == "highs"]
    return expand(cases) if cases else lambda test: None


with mock.patch.object(parameterized, "expand", expand_for_knapcut):
    theirs = importlib.import_module("pyomo.contrib.solver.tests.solvers.test_solvers")
globals().update({name: tests for name, tests in vars(theirs).items() if name.startswith("Test")})

"""SciPy's tests of `scipy.optimize.milp`, with `knapcut.milp` in its place."""

import importlib

import scipy.optimize

import knapcut

scipy.optimize.milp = knapcut.milp
theirs = importlib.import_module("scipy.optimize.tests.test_milp")
globals().update({name: test for name, test in vars(theirs).items() if name.startswith("test_")})

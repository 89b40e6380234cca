"""The tests that PuLP runs on each of its solvers, and in PuLP 4 those of a solve's statistics."""

import pulp

from knapcut.pulp import Solver

if hasattr(pulp, "LpSolveStats"):
    from pulp.tests import solver_common, test_solve_stats

    class TestSolver(solver_common.BaseSolverTest.PuLPTest):
        solveInst = Solver
        # Each solver says what it can do. PuLP skips the last three unless it is asked for them.
        pulp_test_overrides = {  # noqa: RUF012
            "test_repeated_name": solver_common.ALLOW_REPEATED_VAR_NAMES,
            "test_logPath": solver_common.PulpTestConfig(skip=False, check_log_path=True),
            "test_sequential_solve": solver_common.PulpTestConfig(skip=False),
            "test_dual_variables_reduced_costs": solver_common.PulpTestConfig(skip=False),
        }

    class TestStatistics(test_solve_stats.SolveStatsTest):
        def setUp(self):
            self.solver = Solver(msg=False)

else:
    from pulp.tests import test_pulp

    class TestSolver(test_pulp.BaseSolverTest.PuLPTest):
        solveInst = Solver

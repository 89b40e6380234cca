"""The solver for Pyomo's newer interface, `pyomo.contrib.solver`. Importing it registers it."""

from collections.abc import Sequence
from datetime import UTC, datetime
from io import StringIO
from typing import Any, NoReturn

import pyomo.environ as pyo
from pyomo.common.config import Bool, ConfigValue
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import solution_loader, util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.core.staleflag import StaleFlagManager

from knapcut._core.errors import Limit
from knapcut._core.numbers import to_float
from knapcut._hosts.conversion import Log, is_solved, limit_reached
from knapcut._hosts.pyomo_model import active
from knapcut._hosts.pyomo_run import (
    DESCRIPTION,
    NAME,
    OPTIONS,
    PYOMOS_NAMES,
    VERSION,
    Run,
    load_values,
    run,
    to_settings,
)
from knapcut._search.result import Answer

# Pyomo 6.10.1 renamed this class, and its `get_primals` to `get_vars`.
_Loader = getattr(solution_loader, "SolutionLoader", None) or solution_loader.SolutionLoaderBase


def _config() -> Any:
    """Pyomo's options for a branch-and-bound solver, and those of ours that it has no name for."""
    config = BranchAndBoundConfig()
    start = ConfigValue(False, Bool, "Whether to start from the values of the variables.")
    config.declare("warmstart_discrete_vars", start)
    for name in OPTIONS:
        if name not in config and name not in PYOMOS_NAMES.values():
            config.declare(name, ConfigValue(description=f"As in knapcut.pyomo.Solver: `{name}`."))
    return config


def _settings(config: Any) -> dict[str, Any]:
    declared = {name: config[name] for name in (*OPTIONS, *PYOMOS_NAMES) if name in config}
    declared["threads"] = config.threads or None  # 0 leaves the choice to the solver
    return to_settings(declared, config.solver_options)


@SolverFactory.register(NAME, legacy_name=f"{NAME}_v2", doc=DESCRIPTION)
class Solver(SolverBase):  # type: ignore[misc]
    """Solves a linear model exactly. `answer` is the exact result of the last solve."""

    CONFIG = _config()
    answer: Answer | None = None

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(self, model: Any, **options: Any) -> Any:
        """Takes any entry of `config` as a keyword, for this solve alone. Returns `Results`."""
        began, config = datetime.now(UTC), self.config(value=options, preserve_implicit=True)
        timer, text = config.timer or HierarchicalTimer(), StringIO()
        StaleFlagManager.mark_all_as_stale()
        log = Log(False, streams=[text, *config.tee])
        timer.start(NAME)
        try:
            solved = run(model, _settings(config), log, config.warmstart_discrete_vars)
        finally:
            timer.stop(NAME)
        self.answer = solved.answer
        if config.raise_exception_on_nonoptimal_result and not is_solved(solved.answer):
            raise util.NoOptimalSolutionError()
        results = _results(solved)
        results.solver_config, results.solver_log = config, text.getvalue()
        results.timing_info.start_timestamp, results.timing_info.timer = began, timer
        if config.load_solutions:
            if solved.answer.x is None:
                raise util.NoFeasibleSolutionError()
            results.solution_loader.load_solution()
        return results


def _results(solved: Run) -> Any:
    answer, results = solved.answer, Results()
    results.solver_name, results.solver_version = NAME, VERSION
    results.termination_condition = _ending(answer)
    results.solution_loader = SolutionLoader(solved)
    results.timing_info.wall_time = solved.seconds
    if answer.x is not None:
        is_optimal = is_solved(answer)
        results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    if active(solved.block, pyo.Objective):
        results.objective_bound = to_float(answer.bound)
        if answer.objective is not None:
            results.incumbent_objective = to_float(answer.objective)
    return results


def _ending(answer: Answer) -> Any:
    ends = TerminationCondition
    if is_solved(answer):
        return ends.convergenceCriteriaSatisfied
    if answer.status != "limit":
        return ends.provenInfeasible if answer.status == "infeasible" else ends.unbounded
    causes: dict[Limit | None, Any] = {
        Limit.TIME: ends.maxTimeLimit,
        Limit.INTERRUPTION: ends.interrupted,
    }
    return causes.get(limit_reached(answer), ends.error)


def _worded(error: Exception, message: str) -> Exception:
    """In the older releases of Pyomo, its errors take no message as an argument."""
    error.args = (message,)
    return error


class SolutionLoader(_Loader):  # type: ignore[misc,valid-type]
    """Holds the values of one solve, which later solves leave alone."""

    def __init__(self, solved: Run) -> None:
        self._run = solved

    def get_number_of_solutions(self) -> int:
        return int(self._run.answer.x is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        """A variable that the solve did not see, such as a fixed one, is left out."""
        if self._run.answer.x is None:
            raise util.NoSolutionError()
        values = pyo.ComponentMap(self._run.values)
        if vars_to_load is None:
            return values
        return pyo.ComponentMap((each, values[each]) for each in vars_to_load if each in values)

    get_primals = get_vars

    def get_duals(self, cons_to_load: object = None) -> NoReturn:
        raise _worded(util.NoDualsError(), "knapcut returns no duals")

    def get_reduced_costs(self, vars_to_load: object = None) -> NoReturn:
        raise _worded(util.NoReducedCostsError(), "knapcut returns no reduced costs")

    def load_vars(self, vars_to_load: Sequence[Any] | None = None) -> None:
        load_values(self.get_vars(vars_to_load).items())

    def load_import_suffixes(self) -> None:
        self._run.clear_import_suffixes()

    def load_solution(self) -> None:
        self.load_vars()
        self.load_import_suffixes()

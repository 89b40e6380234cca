"""HiGHS as a minimizing solver that can be stopped, with every status checked.

It runs on a thread of our own. Its first run on a thread fixes the size of that thread's pool, and
a later run there with another size fails, so a run on the caller's thread would break the caller's.

Some of its steps heed neither the clock nor an interrupt. Those that can be foreseen are avoided,
and a run that is caught in another is left behind.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from knapcut._core.numbers import Floats, Integers
from knapcut._core.threads import run_aside
from knapcut._kernels.core.budget import Deadline
from knapcut._lp.basis import BasisGuess
from knapcut._lp.long_steps import LONG_ROW, FloatProgram, LongSteps
from knapcut._lp.scaling import Matrix

Verdict: TypeAlias = Literal["optimal", "infeasible", "unbounded", "limit"]
Setting: TypeAlias = bool | float | str
Options: TypeAlias = Mapping[str, Setting]

DUAL_SIMPLEX, PRIMAL_SIMPLEX, DEVEX = 1, 4, 1
PARALLEL_RULE = 1 << 13
"""The rule of presolve that merges parallel rows and columns."""
MOST_ENTRIES_TO_PRESOLVE = 300_000
"""A larger model is often solved in less time than presolve takes, so it is first tried without."""
TRIAL_WORK = 2 * 10**9
"""For that try, in pivots times the model's size: under a second."""
MOST_PAIRS = 10**9
"""Of entries in one row, over all rows. With more, presolve can take long and ignore the clock."""
PIVOT_WORK = 3 * 10**10
"""A first solve that needs more, about ten seconds' worth, starts again with the interior-point
method. Below that the simplex method nearly always wins."""
USUAL_PIVOTS = 10_000, 3
"""In all, and for each row. An LP that needs more has dense factors, and starts again too."""
ITERATIONS_PER_VARIABLE = 200
"""After this many, HiGHS is taken to be cycling."""

OPTIONS: dict[str, Setting] = {
    "output_flag": False,
    "threads": 1,
    "solver": "simplex",
    "small_matrix_value": 1e-12,
    "presolve": "off",
    "simplex_strategy": DUAL_SIMPLEX,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_LOOSE = {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7}
_LOOSEST = {"primal_feasibility_tolerance": 1e-6, "dual_feasibility_tolerance": 1e-6}

RETRIES: tuple[tuple[bool, Options], ...] = (
    (False, _LOOSE),
    (True, _LOOSE),
    (True, _LOOSEST | {"simplex_strategy": PRIMAL_SIMPLEX}),
)
"""Whether to forget the basis, and the options to change."""

NODE_OPTIONS: Options = {
    "primal_feasibility_tolerance": 1e-8,
    "simplex_dual_edge_weight_strategy": DEVEX,
}
SEARCH_OPTIONS: Options = {
    "solver": "choose",
    "presolve": "choose",
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_improving_solution_save": True,
    **_LOOSE,
}
WITHOUT_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
QUICK_SEARCH: Options = WITHOUT_HEURISTICS | {
    "mip_heuristic_effort": 0.05,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}

_VERDICTS: dict[str, Verdict] = {
    "kOptimal": "optimal",
    "kModelEmpty": "optimal",
    "kInfeasible": "infeasible",
    "kObjectiveBound": "infeasible",
    "kUnbounded": "unbounded",
}


class Solution:
    """The vectors of one solve, converted when first read. Missing values are 0."""

    def __init__(self, solution: Any, width: int, height: int) -> None:
        self._solution, self._width, self._height = solution, width, height

    def _read(self, name: str, length: int) -> Floats:
        values = getattr(self._solution, name)
        if len(values) != length:
            return np.zeros(length)
        array = np.fromiter(values, np.float64, length)
        array[~np.isfinite(array)] = 0.0
        return array

    @cached_property
    def point(self) -> Floats:
        return self._read("col_value", self._width)

    @cached_property
    def reduced_costs(self) -> Floats:
        return self._read("col_dual", self._width)

    @cached_property
    def activities(self) -> Floats:
        return self._read("row_value", self._height)

    @cached_property
    def duals(self) -> Floats:
        return self._read("row_dual", self._height)


def _middles(lower: Floats, upper: Floats) -> Floats:
    """To HiGHS, a limit from 1e20 on is none."""
    return np.asarray((np.maximum(lower, -1e20) + np.minimum(upper, 1e20)) / 2)


class Highs:
    def __init__(self) -> None:
        import highspy  # here, as that is slow and knapsacks do without it

        self._highspy: Any = highspy
        self._highs = self._highspy.Highs()
        self._set_options(OPTIONS)
        self._width = self._height = self._longest_row = 0
        self._middles: Floats = np.zeros(0)
        """Between the bounds of each column, and then between the sides of each row."""
        self._is_cold = self._has_short_rows = self._is_given_up = False
        self._last: Solution | None = None
        """The last solve's optimum, until the model or the basis changes."""

    def load(self, lower: Floats, upper: Floats, matrix: Matrix, presolve: bool = True) -> None:
        # HiGHS ignores the rows of a model without columns, so such a model gets a fixed one.
        self._width, self._middles = len(lower), _middles(lower, upper)
        bounds = (lower, upper) if self._width else (np.zeros(1), np.zeros(1))
        self._check(self._highs.addVars(len(bounds[0]), *bounds))
        self.add_rows(matrix)
        self._is_cold = presolve
        self._has_short_rows = np.square(np.diff(matrix.starts)).sum() <= MOST_PAIRS

    def copy(self) -> "Highs":
        """The same model, with no basis."""
        other = Highs()
        self._check(other._highs.passModel(self._highs.getLp()))
        other._resize(self._width, self._middles.copy())
        return other

    def with_activities_as_columns(self) -> "Highs":
        """A copy with the rows `matrix · x - activities = 0`, so that activities can have costs."""
        other, height = self.copy(), self._height
        rows, zeros = np.arange(height), np.zeros(height)
        other.add_columns(Matrix(np.arange(height + 1), rows, zeros - 1, zeros, zeros), zeros)
        other.set_sides(zeros, zeros)
        return other

    def _resize(self, width: int, middles: Floats) -> None:
        self._width, self._height, self._middles = width, len(middles) - width, middles
        self._set_options({"simplex_iteration_limit": self._most_iterations()})

    def _most_iterations(self) -> int:
        return min(ITERATIONS_PER_VARIABLE * (self._width + self._height + 50), 2**31 - 1)

    def _check(self, status: object) -> None:
        """Of a change to the model."""
        self._last = None
        if status == self._highspy.HighsStatus.kError and not self._is_given_up:
            raise RuntimeError("HiGHS refused a change to the linear relaxation")

    def _set_options(self, options: Options) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == self._highspy.HighsStatus.kError:
                raise RuntimeError(f"HiGHS refused the option {name}")

    def add_rows(self, matrix: Matrix) -> None:
        starts, columns, values, lower, upper = matrix
        entries = (len(values), starts[:-1].astype(np.int32), columns.astype(np.int32), values)
        self._check(self._highs.addRows(len(lower), lower, upper, *entries))
        if len(values) > LONG_ROW:
            self._longest_row = max(self._longest_row, int(np.diff(starts).max()))
        self._resize(self._width, np.concatenate([self._middles, _middles(lower, upper)]))

    def expect_new_columns(self) -> None:
        """They leave the last basis feasible, which suits the primal method."""
        self._set_options({"simplex_strategy": PRIMAL_SIMPLEX})

    def expect_few_pivots(self) -> None:
        """Steepest-edge weights would take a solve for each row, after every change of the rows."""
        self._set_options({"simplex_dual_edge_weight_strategy": DEVEX})

    def expect_nodes(self) -> None:
        self._set_options(NODE_OPTIONS)

    def add_columns(self, transposed: Matrix, costs: Floats) -> None:
        starts, rows, values, lower, upper = transposed
        entries = (len(values), starts[:-1].astype(np.int32), rows.astype(np.int32), values)
        self._check(self._highs.addCols(len(lower), costs, lower, upper, *entries))
        middles = np.insert(self._middles, self._width, _middles(lower, upper))
        self._resize(self._width + len(lower), middles)

    def set_entry(self, row: int, column: int, value: float) -> None:
        self._check(self._highs.changeCoeff(row, column, value))

    def remove_rows(self, rows: Integers) -> None:
        self._check(self._highs.deleteRows(len(rows), rows.astype(np.int32)))
        self._resize(self._width, np.delete(self._middles, self._width + rows))

    def set_bounds(self, columns: Integers, lower: Floats, upper: Floats) -> None:
        indices = columns.astype(np.int32)
        self._check(self._highs.changeColsBounds(len(indices), indices, lower, upper))
        self._middles[columns] = _middles(lower, upper)

    def set_sides(self, lower: Floats, upper: Floats) -> None:
        """Of all rows."""
        rows = np.arange(len(lower), dtype=np.int32)
        self._check(self._highs.changeRowsBounds(len(rows), rows, lower, upper))
        self._middles[self._width :] = _middles(lower, upper)

    def set_costs(self, costs: Floats) -> None:
        indices = np.arange(len(costs), dtype=np.int32)
        self._check(self._highs.changeColsCost(len(costs), indices, costs))

    def solve(self, deadline: Deadline) -> Verdict:
        if self._is_cold and not deadline.expired() and self._start(deadline):
            return "optimal"
        verdict = self._run(deadline)
        for afresh, options in RETRIES:
            if verdict != "limit" or deadline.expired():
                break
            if afresh:
                self._highs.clearSolver()
            verdict = self._run_with(options, deadline)
        return verdict

    def solve_within(self, pivots: int, deadline: Deadline) -> Verdict:
        """One try, from the present basis."""
        return self._run_with({"simplex_iteration_limit": min(pivots, 2**31 - 1)}, deadline)

    def _start(self, deadline: Deadline) -> bool:
        """Presolves, and turns to the interior-point method if the model needs very many pivots,
        or very long ones. Returns whether it has an optimum.

        Any verdict of presolve but "optimal" comes without a basis, and is not always right.
        """
        self._is_cold, entries = False, self._highs.getNumNz()
        size, presolve = 1 + entries + 20 * self._height, "on"
        long_steps = self._long_steps()
        if long_steps.in_presolve:
            self._set_options({"presolve_rule_off": PARALLEL_RULE})
        if long_steps.in_ratio_test:
            return self._start_inside("off", deadline)
        if entries > MOST_ENTRIES_TO_PRESOLVE and not self._has_short_rows:
            presolve = "off"
        elif entries > MOST_ENTRIES_TO_PRESOLVE:
            if not self._runs_out("off", TRIAL_WORK // size, deadline):
                return self._last is not None
            self._highs.clearSolver()
        pivots = min(PIVOT_WORK // size, USUAL_PIVOTS[0] + USUAL_PIVOTS[1] * self._height)
        if self._runs_out(presolve, pivots, deadline):
            self._highs.clearSolver()
            return self._start_inside(presolve, deadline)
        return self._last is not None

    def _start_inside(self, presolve: str, deadline: Deadline) -> Literal[False]:
        """The simplex method must finish this start, which leaves a basis that is safe to read."""
        self._run_with({"presolve": presolve, "solver": "ipm"}, deadline)
        return False

    def _long_steps(self) -> LongSteps:
        if self._longest_row <= LONG_ROW:
            return LongSteps()
        columns, rows = (np.arange(size, dtype=np.int32) for size in (self._width, self._height))
        _, _, costs, lower, upper, count = self._highs.getCols(len(columns), columns)
        _, _, row_lower, row_upper, _ = self._highs.getRows(len(rows), rows)
        _, starts, owners, values = self._highs.getColsEntries(len(columns), columns)
        places = np.repeat(np.arange(self._width), np.diff(starts, append=count))
        entries = owners[:count], places, values[:count]
        return FloatProgram(*entries, costs, lower, upper, row_lower, row_upper).long_steps()

    def _runs_out(self, presolve: str, pivots: int, deadline: Deadline) -> bool:
        """Runs the simplex method, and returns whether it needs more pivots."""
        limit = min(pivots, self._most_iterations())
        verdict = self._run_with({"presolve": presolve, "simplex_iteration_limit": limit}, deadline)
        return verdict == "limit" and self.iterations() >= pivots and not deadline.expired()

    def _run_with(self, options: Options, deadline: Deadline) -> Verdict:
        earlier = {name: self._highs.getOptionValue(name)[1] for name in options}
        self._set_options(options)
        try:
            return self._run(deadline)
        finally:
            self._set_options(earlier)

    def _run(self, deadline: Deadline) -> Verdict:
        if deadline.expired() or self._is_given_up:
            return "limit"
        self.supervise(self._highs.run, deadline)
        status = self._highs.getModelStatus().name
        self._last = self.solution() if status == "kOptimal" else None
        return _VERDICTS.get(status, "limit")

    def supervise(
        self, action: Callable[[], object], deadline: Deadline, on_stop: Callable[[], object] = bool
    ) -> None:
        """Runs an action that runs HiGHS, on a thread of our own, and stops it in time.

        After the deadline, the action may not have ended.
        """
        highs, self._last = self._highs, None
        # Presolve heeds only the option, and that counts the time of all runs together.
        self._set_options({"time_limit": highs.getRunTime() + deadline.remaining()})
        hooks = highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt

        def stop() -> None:
            """A callback costs time in every iteration, so none is set until it is needed."""
            on_stop()
            for hook in hooks:
                if not hook.callbacks:
                    hook.subscribe(lambda event: event.interrupt())

        try:
            run_aside(action, stop, self._give_up, deadline)
        finally:
            for hook in hooks:
                if hook.callbacks and not self._is_given_up:
                    hook.clear()

    def _give_up(self) -> None:
        """Leaves the solver to its run. An empty one stands in, which has no answers."""
        self._highs, self._is_given_up = self._highspy.Highs(), True
        self._set_options(OPTIONS)

    def parts(self) -> tuple[object, object]:
        """For a kernel that runs under `supervise`: highspy's solver, and its statuses."""
        return self._highs, self._highspy.HighsModelStatus

    def search(
        self, integers: Integers, deadline: Deadline, options: Options
    ) -> tuple[Verdict, list[Floats]]:
        """HiGHS's own branch and bound: its verdict, and the solutions that it met, best last.

        A search has no way around long steps, so its verdict is "limit" at once where they loom.
        """
        if deadline.expired() or any(self._long_steps()):
            return "limit", []
        kinds, indices = np.ones(len(integers), dtype=np.uint8), integers.astype(np.int32)
        self._check(self._highs.changeColsIntegrality(len(indices), indices, kinds))
        verdict = self._run_with({**SEARCH_OPTIONS, **options}, deadline)
        points = [np.array(saved.col_value) for saved in self._highs.getSavedMipSolutions()]
        return verdict, points + [self.solution().point] * (verdict == "optimal")

    def solution(self) -> Solution:
        return self._last or Solution(self._highs.getSolution(), self._width, self._height)

    def objective_value(self) -> float:
        return float(self._highs.getObjectiveValue())

    def iterations(self) -> int:
        return max(0, int(self._highs.getInfo().simplex_iteration_count))

    def nodes(self) -> int:
        """How many the last search took."""
        return max(0, int(self._highs.getInfo().mip_node_count))

    def work(self, pivots: int | None = None) -> int:
        """About what the last solve cost, or one with these pivots, in the units of `Budget`."""
        size, entries = self._width + self._height, int(self._highs.getNumNz())
        pivots = self.iterations() if pivots is None else pivots
        return 150_000 + 100 * (size + entries) + pivots * (8000 + 20 * size + entries // 3)

    def dual_ray(self) -> Floats | None:
        if not self._highs.getDualRayExist()[1]:  # else asking for it would start a solve
            return None
        _, exists, ray = self._highs.getDualRay()
        return np.asarray(ray) if exists and np.isfinite(ray).all() else None

    def set_basis(self, guess: BasisGuess) -> None:
        """Offers a starting basis, which HiGHS completes or may ignore."""
        if not self._width or self._is_given_up:  # wrong lengths would crash HiGHS
            return
        basis, kinds = self._highspy.HighsBasis(), self._highspy.HighsBasisStatus
        choices = np.array([kinds.kLower, kinds.kUpper, kinds.kBasic], dtype=object)
        statuses = choices[np.where(guess.basic, 2, guess.at_upper)].tolist()
        basis.col_status, basis.row_status = statuses[: self._width], statuses[self._width :]
        self._highs.setBasis(basis)
        self._last = None

    def basis(self) -> BasisGuess:
        """The last basis, or the one of all activities. A row's status describes its activity."""
        if self._last and (members := self.basic_variables()) is not None:
            return self._optimal_basis(self._last, members)
        basis, kinds = self._highs.getBasis(), self._highspy.HighsBasisStatus
        statuses = basis.col_status[: self._width] + basis.row_status
        count = self._width + self._height
        if len(statuses) != count:
            return BasisGuess(np.arange(count) >= self._width, np.zeros(count, dtype=bool))
        codes = np.fromiter(map(int, statuses), np.int8, count)
        return BasisGuess(codes == int(kinds.kBasic), codes == int(kinds.kUpper))

    def _optimal_basis(self, optimum: Solution, members: Integers) -> BasisGuess:
        """Ten times as quick as reading the statuses, each of which is a Python object."""
        basic = np.zeros(len(self._middles), dtype=bool)
        basic[members] = True
        is_high = np.concatenate([optimum.point, optimum.activities]) > self._middles
        return BasisGuess(basic, is_high & ~basic)

    def basic_variables(self) -> Integers | None:
        """In the order of the rows of the inverse. None unless the last solve was optimal."""
        if not (self._last and self._width and self._height and self._highs.getNumNz()):
            return None
        members = self._highs.getBasicVariables()[1]
        return np.asarray(np.where(members < 0, self._width - 1 - members, members))

    def inverse_row(self, place: int) -> Floats:
        return np.asarray(self._highs.getBasisInverseRow(place)[1])

    def solve_with_basis(self, right_side: Floats) -> Floats:
        return np.asarray(self._highs.getBasisSolve(right_side)[1])

    def take_basis(self, other: "Highs") -> None:
        """From a model of the same shape."""
        if (basis := other._highs.getBasis()).valid:
            self._highs.setBasis(basis)
            self._last, self._is_cold = None, False

"""HiGHS as a minimizing solver that can be stopped, with every status checked.

It runs on a thread of our own. Its first run on a thread fixes the size of that thread's pool, and
a later run there with another size fails, so a run on the caller's thread would break the caller's.

Some of its steps heed neither the clock nor an interrupt. Those that can be foreseen are avoided,
and a run that is caught in another is left behind.
"""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from knapcut._core.numbers import Floats, Integers
from knapcut._core.threads import run_aside
from knapcut._kernels.core.budget import Deadline
from knapcut._lp.basis import BasisGuess
from knapcut._lp.float_program import FloatProgram, Solution, Verdict
from knapcut._lp.long_steps import foresee_long_steps

Setting: TypeAlias = bool | float | str
Options: TypeAlias = Mapping[str, Setting]

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
PARALLEL_RULE = 1 << 13
"""The rule of presolve that merges parallel rows and columns."""
MOST_ENTRIES_TO_PRESOLVE = 300_000
"""A larger model is often solved in less time than presolve takes, so it is first tried without."""
TRIAL_WORK = 2 * 10**9
"""For that try, in pivots times the model's size: under a second."""
MOST_PAIRS = 10**9
"""Of entries in one row, over all rows. With more, presolve can take long and ignore the clock."""
PIVOT_WORK = 3 * 10**8, 3 * 10**10
"""A first solve that needs many pivots starts again with the interior-point method. In the same
units, it gets at least a fraction of a second, and at most about ten."""
PIVOTS_PER_PRODUCT, MOST_PRODUCTS, MANY_ROWS = 450, 20, 8000
"""In between, it gets about as long as that method would take. Its normal equations take a product
for each pair of entries in a column, and a pivot takes one pass over the model; but far less of
a model with many rows."""
ITERATIONS_PER_VARIABLE = 200
"""After this many, HiGHS is taken to be cycling."""
WIDEST_TO_SEARCH = 1e15
"""Of the largest entry to the smallest. With a greater ratio, a search can crash the process."""
SEARCH_STARTS, SEARCH_SLOWNESS = 50, 4
"""A search costs this many solves without a pivot, and this many times its own pivots."""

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

CENTRE: Options = {
    "solver": "ipm",
    "run_crossover": "off",
    "ipm_optimality_tolerance": 1e-10,
    "ipm_iteration_limit": 80,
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


class Search(NamedTuple):
    """The outcome of HiGHS's own branch and bound."""

    verdict: Verdict
    points: list[Floats]
    """The solutions that it met, the best last."""
    nodes: int = 0
    work: int = 0


class Highs:
    """It serves one solve, or one search, of an LP that does not change."""

    def __init__(self, program: FloatProgram) -> None:
        import highspy  # here, as that is slow and knapsacks do without it

        self._highspy: Any = highspy
        self._highs, self._program = self._highspy.Highs(), program
        self._width, self._height = len(program.costs), len(program.matrix.lower)
        self._is_optimal = self._is_given_up = False
        self.pivots = 0
        most_pivots = ITERATIONS_PER_VARIABLE * (self._width + self._height + 50)
        self._most_pivots = min(most_pivots, 2**31 - 1)
        self._set_options(OPTIONS | {"simplex_iteration_limit": self._most_pivots})
        # HiGHS ignores the rows of a model without columns, so such a model gets a fixed one.
        costs, lower, upper = program[:3] if self._width else np.zeros((3, 1))
        starts, columns, values, *sides = program.matrix
        entries = len(values), starts[:-1].astype(np.int32), columns.astype(np.int32), values
        self._check(self._highs.addVars(len(costs), lower, upper))
        self._check(self._highs.addRows(self._height, *sides, *entries))
        every_column = np.arange(len(costs), dtype=np.int32)
        self._check(self._highs.changeColsCost(len(costs), every_column, costs))

    def _check(self, status: object) -> None:
        if status == self._highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused a part of the linear relaxation")

    def _set_options(self, options: Options) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == self._highspy.HighsStatus.kError:
                raise RuntimeError(f"HiGHS refused the option {name}")

    def solve(self, start: BasisGuess | None, deadline: Deadline) -> Verdict:
        if start is not None:
            self._set_basis(start)
        elif not deadline.expired() and self._start(deadline):
            return "optimal"
        verdict = self._run(deadline)
        for afresh, options in RETRIES:
            if verdict != "limit" or deadline.expired():
                break
            if afresh:
                self._highs.clearSolver()
            verdict = self._run_with(options, deadline)
        return verdict

    def _start(self, deadline: Deadline) -> bool:
        """Presolves, and turns to the interior-point method if the model needs very many pivots,
        or very long ones. Returns whether it has an optimum.

        Any verdict of presolve but "optimal" comes without a basis, and is not always right.
        """
        lengths, presolve = np.diff(self._program.matrix.starts), "on"
        entries = int(lengths.sum())
        size, long_steps = 1 + entries + 20 * self._height, foresee_long_steps(self._program)
        if long_steps.in_presolve:
            self._set_options({"presolve_rule_off": PARALLEL_RULE})
        if long_steps.in_ratio_test:
            return self._start_inside("off", deadline)
        pivots = self._fair_pivots(size)
        if entries > MOST_ENTRIES_TO_PRESOLVE and np.square(lengths).sum() > MOST_PAIRS:
            presolve = "off"
        elif entries > MOST_ENTRIES_TO_PRESOLVE:
            trial = min(TRIAL_WORK // size, pivots)
            if not self._runs_out("off", trial, deadline):
                return self._is_optimal
            if trial == pivots:
                return self._start_inside(presolve, deadline)
        if self._runs_out(presolve, pivots, deadline):
            return self._start_inside(presolve, deadline)
        return self._is_optimal

    def _fair_pivots(self, size: int) -> int:
        products = min(
            np.square(np.bincount(self._program.matrix.columns)).sum() / size, MOST_PRODUCTS
        )
        pivots = self._height * (1 + self._height / MANY_ROWS) + PIVOTS_PER_PRODUCT * products
        return int(np.clip(pivots, PIVOT_WORK[0] / size, PIVOT_WORK[1] / size))

    def centre(self, deadline: Deadline) -> Floats | None:
        """An optimum that is as far from all bounds as an optimum can be."""
        return self.solution().point if self._run_with(CENTRE, deadline) == "optimal" else None

    def _start_inside(self, presolve: str, deadline: Deadline) -> Literal[False]:
        """The simplex method must finish this start, which leaves a basis that is safe to read."""
        self._highs.clearSolver()
        self._run_with({"presolve": presolve, "solver": "ipm"}, deadline)
        return False

    def _runs_out(self, presolve: str, pivots: int, deadline: Deadline) -> bool:
        """Runs the simplex method anew, and returns whether it needs more pivots."""
        limit, before = min(pivots, self._most_pivots), self.pivots
        self._highs.clearSolver()
        verdict = self._run_with({"presolve": presolve, "simplex_iteration_limit": limit}, deadline)
        return verdict == "limit" and self.pivots - before >= pivots and not deadline.expired()

    def _run_with(self, options: Options, deadline: Deadline) -> Verdict:
        usual = {name: self._highs.getOptionValue(name)[1] for name in options}
        self._set_options(options)
        try:
            return self._run(deadline)
        finally:
            self._set_options(usual)

    def _run(self, deadline: Deadline) -> Verdict:
        if deadline.expired() or self._is_given_up:
            return "limit"
        highs, self._is_optimal = self._highs, False
        # Presolve heeds only the option, and that counts the time of all runs together.
        self._set_options({"time_limit": highs.getRunTime() + deadline.remaining()})

        def stop() -> None:
            """A callback costs time in every iteration, so none is set until it is needed."""
            for hook in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
                if not hook.callbacks:
                    hook.subscribe(lambda event: event.interrupt())

        run_aside(highs.run, stop, self._give_up, deadline)
        status = self._highs.getModelStatus().name
        self._is_optimal = status == "kOptimal"
        self.pivots += max(0, int(self._highs.getInfo().simplex_iteration_count))
        return _VERDICTS.get(status, "limit")

    def _give_up(self) -> None:
        """Leaves the solver to its run. An empty one stands in, which has no answers."""
        self._highs, self._is_given_up = self._highspy.Highs(), True
        self._set_options(OPTIONS)

    def search(self, integers: Integers, deadline: Deadline, options: Options) -> Search:
        """Its verdict is "limit" at once where long steps or a crash loom."""
        sizes = np.abs(self._program.matrix.values)
        is_wild = sizes.max(initial=0) > WIDEST_TO_SEARCH * sizes.min(initial=np.inf)
        if deadline.expired() or is_wild or any(foresee_long_steps(self._program)):
            return Search("limit", [])
        kinds, indices = np.ones(len(integers), dtype=np.uint8), integers.astype(np.int32)
        self._check(self._highs.changeColsIntegrality(len(indices), indices, kinds))
        verdict = self._run_with({**SEARCH_OPTIONS, **options}, deadline)
        points = [np.array(saved.col_value) for saved in self._highs.getSavedMipSolutions()]
        if verdict == "optimal":
            points.append(self.solution().point)
        work = SEARCH_STARTS * self.work(0) + SEARCH_SLOWNESS * self.work(self.pivots)
        return Search(verdict, points, max(0, int(self._highs.getInfo().mip_node_count)), work)

    def work(self, pivots: int) -> int:
        """About what a solve with these pivots costs, in the units of `Budget`."""
        size, entries = self._width + self._height, len(self._program.matrix.values)
        return 150_000 + 100 * (size + entries) + pivots * (8000 + 20 * size + entries // 3)

    def solution(self) -> Solution:
        found, width = self._highs.getSolution(), self._width
        values = self._joined(found.col_value, found.row_value)
        reduced_costs = self._joined(found.col_dual, found.row_dual)
        solution = Solution.of(values, reduced_costs, width, self._highs.getObjectiveValue())
        if self._highs.getDualRayExist()[1]:  # else asking for it would start a solve
            _, exists, ray = self._highs.getDualRay()
            solution.ray = np.asarray(ray) if exists and np.isfinite(ray).all() else None
        return solution

    def _joined(self, of_columns: list[float], of_rows: list[float]) -> Floats:
        vector = np.zeros(self._width + self._height)
        if len(of_columns) == self._width:
            vector[: self._width] = np.fromiter(of_columns, np.float64, self._width)
        if len(of_rows) == self._height:
            vector[self._width :] = np.fromiter(of_rows, np.float64, self._height)
        return vector

    def _set_basis(self, guess: BasisGuess) -> None:
        """Offers a starting basis, which HiGHS completes or may ignore."""
        if not self._width:  # wrong lengths would crash HiGHS
            return
        basis, kinds = self._highspy.HighsBasis(), self._highspy.HighsBasisStatus
        choices = np.array([kinds.kLower, kinds.kUpper, kinds.kBasic], dtype=object)
        statuses = choices[np.where(guess.basic, 2, guess.at_upper)].tolist()
        basis.col_status, basis.row_status = statuses[: self._width], statuses[self._width :]
        self._highs.setBasis(basis)

    def basis(self, solution: Solution) -> BasisGuess:
        """The last basis, or the one of all activities. A row's status describes its activity."""
        count = self._width + self._height
        if self._is_optimal and self._width and self._highs.getNumNz():
            return self._optimal_basis(solution)
        basis, kinds = self._highs.getBasis(), self._highspy.HighsBasisStatus
        statuses = basis.col_status[: self._width] + basis.row_status
        if len(statuses) != count:
            return BasisGuess(np.arange(count) >= self._width, np.zeros(count, dtype=bool))
        codes = np.fromiter(map(int, statuses), np.int8, count)
        return BasisGuess(codes == int(kinds.kBasic), codes == int(kinds.kUpper))

    def _optimal_basis(self, optimum: Solution) -> BasisGuess:
        """Ten times as quick as reading the statuses, each of which is a Python object."""
        _, lower, upper, matrix = self._program
        members = self._highs.getBasicVariables()[1]
        basic = np.zeros(self._width + self._height, dtype=bool)
        basic[np.where(members < 0, self._width - 1 - members, members)] = True
        lowest = np.maximum(np.concatenate([lower, matrix.lower]), -1e20)
        highest = np.minimum(np.concatenate([upper, matrix.upper]), 1e20)
        is_high = np.concatenate([optimum.point, optimum.activities]) > (lowest + highest) / 2
        return BasisGuess(basic, is_high & ~basic)

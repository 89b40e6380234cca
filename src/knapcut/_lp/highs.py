"""HiGHS as a minimizing solver that can be stopped, with every status checked."""

from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from knapcut._kernels.budget import Deadline
from knapcut._lp.basis import BasisGuess
from knapcut._lp.scaling import Integers, Matrix
from knapcut._lp.worker import run_aside
from knapcut._numbers import Floats

Verdict: TypeAlias = Literal["optimal", "infeasible", "unbounded", "limit"]

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
MOST_ENTRIES_TO_PRESOLVE = 300_000  # presolve cannot be interrupted
LEAST_ENTRIES_FOR_INTERIOR = 40_000
PIVOT_WORK = 10**9
ITERATIONS_PER_VARIABLE = 200  # after this many, HiGHS is taken to be cycling

OPTIONS = {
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

RETRIES: tuple[tuple[bool, dict[str, Any]], ...] = (
    (False, _LOOSE),
    (True, _LOOSE),
    (True, _LOOSEST | {"simplex_strategy": PRIMAL_SIMPLEX}),
)
"""Whether to forget the basis, and the options to change."""

SEARCH_OPTIONS = {
    "solver": "choose",
    "presolve": "choose",
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_improving_solution_save": True,
} | _LOOSE
WITHOUT_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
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


class Highs:
    def __init__(self) -> None:
        import highspy  # here, as that is slow and knapsacks do without it

        self._highspy: Any = highspy
        self._highs = self._highspy.Highs()
        self._set_options(OPTIONS)
        self._width = self._height = 0
        self._is_cold = False

    def load(self, lower: Floats, upper: Floats, matrix: Matrix, presolve: bool = True) -> None:
        # HiGHS ignores the rows of a model without columns, so such a model gets a fixed one.
        self._width = len(lower)
        bounds = (lower, upper) if self._width else (np.zeros(1), np.zeros(1))
        self._check(self._highs.addVars(len(bounds[0]), *bounds))
        self.add_rows(matrix)
        self._is_cold = presolve

    def copy(self) -> "Highs":
        """The same model, with no basis."""
        other = Highs()
        self._check(other._highs.passModel(self._highs.getLp()))
        other._resize(self._width, self._height)
        return other

    def with_activities_as_columns(self) -> "Highs":
        """A copy with the rows `matrix · x - activities = 0`, so that activities can have costs."""
        other, height = self.copy(), self._height
        rows, zeros = np.arange(height, dtype=np.int32), np.zeros(height)
        self._check(
            other._highs.addCols(height, zeros, zeros, zeros, height, rows, rows, zeros - 1)
        )
        self._check(other._highs.changeRowsBounds(height, rows, zeros, zeros))
        other._resize(self._width + height, height)
        return other

    def _resize(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        iterations = min(ITERATIONS_PER_VARIABLE * (width + height + 50), 2**31 - 1)
        self._set_options({"simplex_iteration_limit": iterations})

    def _check(self, status: object) -> None:
        if status == self._highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused a change to the linear relaxation")

    def _set_options(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    def add_rows(self, matrix: Matrix) -> None:
        lengths, columns, values, lower, upper = matrix
        starts = (np.cumsum(lengths) - lengths).astype(np.int32)
        entries = (len(values), starts, columns.astype(np.int32), values)
        self._check(self._highs.addRows(len(lengths), lower, upper, *entries))
        self._resize(self._width, self._height + len(lengths))

    def remove_rows(self, rows: Integers) -> None:
        self._check(self._highs.deleteRows(len(rows), rows.astype(np.int32)))
        self._resize(self._width, self._height - len(rows))

    def set_bounds(self, columns: Integers, lower: Floats, upper: Floats) -> None:
        indices = columns.astype(np.int32)
        self._check(self._highs.changeColsBounds(len(indices), indices, lower, upper))

    def set_sides(self, lower: Floats, upper: Floats) -> None:
        """Of all rows."""
        rows = np.arange(len(lower), dtype=np.int32)
        self._check(self._highs.changeRowsBounds(len(rows), rows, lower, upper))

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

    def _start(self, deadline: Deadline) -> bool:
        """Presolves, and turns to the interior-point method if a large model needs many pivots.

        Any verdict of presolve but "optimal" comes without a basis, and is not always right.
        """
        self._is_cold, entries = False, self._highs.getNumNz()
        options: dict[str, Any] = {
            "presolve": "on" if entries <= MOST_ENTRIES_TO_PRESOLVE else "off"
        }
        if entries >= LEAST_ENTRIES_FOR_INTERIOR:
            options["simplex_iteration_limit"] = PIVOT_WORK // (entries + 20 * self._height)
        if self._run_with(options, deadline) == "optimal":
            return True
        if self._highs.getModelStatus().name == "kIterationLimit":
            self._highs.clearSolver()
            self._run_with({"presolve": options["presolve"], "solver": "ipm"}, deadline)
        return False  # the simplex method finishes, which leaves a basis that is safe to read

    def _run_with(self, options: dict[str, Any], deadline: Deadline) -> Verdict:
        earlier = {name: self._highs.getOptionValue(name)[1] for name in options}
        self._set_options(options)
        try:
            return self._run(deadline)
        finally:
            self._set_options(earlier)

    def _run(self, deadline: Deadline) -> Verdict:
        if deadline.expired():
            return "limit"
        highs = self._highs
        # Presolve heeds only the option, and that counts the time of all runs together.
        self._set_options({"time_limit": highs.getRunTime() + deadline.remaining()})
        hooks = highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt

        def stop() -> None:
            """A callback costs time in every iteration, so none is set until it is needed."""
            for hook in hooks:
                if not hook.callbacks:
                    hook.subscribe(lambda event: event.interrupt())

        try:
            run_aside(highs.run, stop, deadline)
        finally:
            for hook in hooks:
                if hook.callbacks:
                    hook.clear()
        return _VERDICTS.get(self._highs.getModelStatus().name, "limit")

    def search(
        self, integers: Integers, deadline: Deadline, options: dict[str, Any]
    ) -> tuple[Verdict, list[Floats]]:
        """HiGHS's own branch and bound: its verdict, and the solutions that it met, best last."""
        kinds, indices = np.ones(len(integers), dtype=np.uint8), integers.astype(np.int32)
        self._check(self._highs.changeColsIntegrality(len(indices), indices, kinds))
        verdict = self._run_with(SEARCH_OPTIONS | options, deadline)
        points = [np.array(saved.col_value) for saved in self._highs.getSavedMipSolutions()]
        return verdict, points + [self.solution().point] * (verdict == "optimal")

    def solution(self) -> Solution:
        return Solution(self._highs.getSolution(), self._width, self._height)

    def objective_value(self) -> float:
        return float(self._highs.getObjectiveValue())

    def iterations(self) -> int:
        return max(0, int(self._highs.getInfo().simplex_iteration_count))

    def work(self) -> int:
        """About what the last solve cost, in the units of `Budget`."""
        size, entries = self._width + self._height, int(self._highs.getNumNz())
        return 150_000 + 100 * (size + entries) + self.iterations() * (2000 + 5 * size + entries)

    def dual_ray(self) -> Floats | None:
        if not self._highs.getDualRayExist()[1]:  # else asking for it would start a solve
            return None
        _, exists, ray = self._highs.getDualRay()
        return np.asarray(ray) if exists and np.isfinite(ray).all() else None

    def set_basis(self, guess: BasisGuess) -> None:
        """Offers a starting basis, which HiGHS completes or may ignore."""
        if not self._width:  # the stand-in column would make the lengths wrong, which crashes HiGHS
            return
        basis, kinds = self._highspy.HighsBasis(), self._highspy.HighsBasisStatus
        statuses = [kinds.kLower] * (self._width + self._height)
        for variables, kind in ((guess.at_upper, kinds.kUpper), (guess.basic, kinds.kBasic)):
            for variable in variables:
                statuses[variable] = kind
        basis.col_status, basis.row_status = statuses[: self._width], statuses[self._width :]
        self._highs.setBasis(basis)

    def basis(self) -> BasisGuess:
        """The last basis, or the one of all activities. A row's status describes its activity."""
        basis, kinds = self._highs.getBasis(), self._highspy.HighsBasisStatus
        statuses = basis.col_status[: self._width] + basis.row_status
        count = self._width + self._height
        if len(statuses) != count:
            return BasisGuess(set(range(self._width, count)), set())
        codes = np.fromiter(map(int, statuses), np.int64, count)
        basic, at_upper = (np.flatnonzero(codes == int(k)) for k in (kinds.kBasic, kinds.kUpper))
        return BasisGuess(set(basic.tolist()), set(at_upper.tolist()))

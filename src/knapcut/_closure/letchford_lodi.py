"""The cutting-plane algorithm of Letchford and Lodi, Section 4, on exact tableau rows."""

import time
from collections import Counter

from gmpy2 import mpq

from knapcut._closure.loop import Settings, run_loop
from knapcut._closure.result import Closure
from knapcut._cut import Cut
from knapcut._errors import InputError, LimitReached
from knapcut._families.extension import CombinedRow, Extension
from knapcut._families.protocol import Findings, Round
from knapcut._kernels.budget import Budget
from knapcut._lp import Tableau, solve_exactly
from knapcut._model import Model, require_model
from knapcut._numbers import to_count, to_deadline, to_flag
from knapcut._results import brief

CUT_BITS = 200


def letchford_lodi(
    model: Model,
    strengthening: int = 2,
    time_limit: float | None = None,
    *,
    rounds: int | None = None,
    one_at_a_time: bool = False,
) -> Closure:
    """Gomory's algorithm for pure integer models, with one cut per fractional variable and round.

    The slacks of the model's rows count as variables, as in the paper's form (2).

    Strengthening 0 adds fractional cuts. 1 first negates each row whose right-hand side has a
    fractional part below 1/2, and 2 then takes the strong cut. `one_at_a_time` adds only the cut
    with the smallest right-hand side. Without a limit, the algorithm can run for very long.

    >>> model = Model([5, 3], [[6, 4]], row_upper=9, integer=True, sense="max")
    >>> letchford_lodi(model).bound
    Fraction(6, 1)
    """
    start, deadline = time.perf_counter(), to_deadline(time_limit)
    require_model(model)
    if to_count(strengthening, "strengthening") > 2:
        raise InputError(f"strengthening: expected 0, 1 or 2, got {brief(strengthening)}")
    rounds = None if rounds is None else to_count(rounds, "rounds")
    family = _FractionalCuts(strengthening, to_flag(one_at_a_time, "one_at_a_time"))
    return run_loop(model, Settings([], [family], deadline, rounds), start)


class _FractionalCuts:
    def __init__(self, strengthening: int, one_at_a_time: bool) -> None:
        self.name = "strong-fractional" if strengthening == 2 else "gomory"
        self.strengthening, self.one_at_a_time = strengthening, one_at_a_time

    def separate(self, round: Round) -> Findings:
        relaxation, budget = round.relaxation, Budget(round.deadline)
        solution = solve_exactly(relaxation, round.deadline)
        if solution is None:
            raise LimitReached
        if solution.basis is None:
            return Findings()
        tableau = Tableau(relaxation, budget, solution.basis)
        extension = Extension(tableau.program, relaxation.model.integer, CUT_BITS)
        variables_of_model = extension.whole[: extension.size + len(relaxation.model.rows)]
        cuts, skipped = [], Counter[str]()
        for basic in tableau.fractional(variables_of_model.tolist()):
            variables, weights = tableau.row(basic, budget)
            row = CombinedRow(extension, variables, weights, variables.index(basic))
            if self.strengthening and 2 * (tableau.values[basic] % 1) < 1:
                row = row.mirror()
            if obstacle := row.for_rounding(True).obstacle("floor"):
                skipped[obstacle] += 1
            elif (cut := self._round(row, tableau)) and cut._violation(solution.point) > 0:
                cuts.append(cut)
        if self.one_at_a_time and cuts:
            cuts = [min(cuts, key=lambda cut: abs(cut.rhs))]
        return Findings(cuts, skipped=skipped)

    def _round(self, row: CombinedRow, tableau: Tableau) -> Cut | None:
        exact = row.for_rounding(True)
        at_upper = [v in tableau.at_upper for v in row.variables]
        multiplier = mpq(1, abs(row.weights[row.pivot]))
        rounding = exact.anchored(
            "strong" if self.strengthening == 2 else "floor", multiplier, at_upper
        )
        return row.rounded(exact, rounding, self.name)

"""The public call: checks its arguments and runs the loop."""

import time
from collections.abc import Callable, Iterable

from knapcut._closure.registry import listed, make_families, make_row_sets, row_set_names
from knapcut._closure.result import Closure, Progress
from knapcut._closure.run import ClosureRun, Settings
from knapcut._core.errors import InputError
from knapcut._core.numbers import Number, is_scalar, to_count, to_deadline, to_flag, to_rational
from knapcut._core.showing import brief
from knapcut._families.user import Separator, UserFamily
from knapcut._kernels.core.budget import Deadline
from knapcut._model import Model, require_model
from knapcut._sets.listing import POINT_LIMIT

WITHIN_HULLS = {"knapsack", "mir", "gmi", "cover"}
"""The families whose cuts hold for a single row with continuous slacks."""


def closure(
    model: Model,
    rows: str | Iterable[str] | None = None,
    cuts: str | Separator | Iterable[str | Separator] = ("knapsack",),
    time_limit: float | Deadline | None = None,
    *,
    rounds: int | None = None,
    rank: int | None = None,
    cutoff: Number | None = None,
    point_limit: int = POINT_LIMIT,
    check_cuts: bool = True,
    prove: bool | None = None,
    threads: int = 1,
    progress: Callable[[Progress], object] | None = None,
) -> Closure:
    """Adds cuts to the model's LP relaxation until none is violated, and bounds its optimum.

    Parameters
    ----------
    model : Model
        The model whose relaxation is strengthened.
    rows : str or list of str, optional
        Where the knapsacks come from: "formulation", "tableau", "both", "aggregated", or "gub" for
        the formulation's knapsacks with their at-most-one rows. The default is the formulation, and
        the tableau for the families that are meant for it.
    cuts : str, Separator, or a list of those
        The cut families, by name or as separators of your own. "all" is a preset of many families.
    time_limit : float, optional
        The most seconds that the call may take. By default there is no limit.
    rounds : int, optional
        The most rounds of cuts. By default there is no limit.
    rank : int, optional
        The highest rank of a cut. With it, every round separates its own tableau's rows.
    cutoff : number, optional
        An objective value. The cuts may then remove solutions that are worse than it.
    point_limit : int
        The most points that the family "enumeration" lists for one set of variables.
    check_cuts : bool
        Whether to check each cut of your own separators exactly.
    prove : bool, optional
        True goes on until the status is "proved", and False makes no attempt at a proof. By
        default, a short attempt is made.
    threads : int
        The number of threads that share the rows. It never changes the result.
    progress : callable, optional
        A function that is called with a `Progress` after every LP solve.

    Returns
    -------
    Closure
        The bounds and the cuts. The bounds are rigorous at a limit too.

    Raises
    ------
    InputError
        If a family is unknown, or another argument is wrong.
    InvalidCutError
        If a separator of your own returns a cut that removes a point.

    Examples
    --------
    >>> result = closure(Model([5, 3], [[6, 4]], row_upper=9, integer=True, sense="max"))
    >>> result.status, result.lp_bound, result.bound
    ('proved', Fraction(15, 2), Fraction(6, 1))
    """
    start, deadline = time.perf_counter(), to_deadline(time_limit)
    require_model(model)
    check_cuts = to_flag(check_cuts, "check_cuts")
    entries = listed(cuts, "cuts")
    rank = None if rank is None else to_count(rank, "rank", least=1)
    families = make_families(entries, check_cuts, to_count(point_limit, "point_limit", least=1))
    row_names = row_set_names(rows, entries, rank)
    names = {entry for entry in entries if isinstance(entry, str)}
    unchecked = [f.name for f in families if isinstance(f, UserFamily) and not check_cuts]
    fixes = cutoff is not None or bool(names & {"enumeration", "all"})
    reaches_hulls = "knapsack" in names and names <= WITHIN_HULLS and "aggregated" not in row_names
    if not is_scalar(prove) or prove not in (None, True, False):
        raise InputError(f"prove: expected True, False or None, got {brief(prove)}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress: expected a function, got {type(progress).__name__}")
    settings = Settings(
        make_row_sets(model, row_names, rank),
        families,
        deadline,
        rounds=None if rounds is None else to_count(rounds, "rounds"),
        threads=to_count(threads, "threads", least=1),
        progress=progress,
        cutoff=None if cutoff is None else to_rational(cutoff, "cutoff"),
        fixes_variables=fixes,
        rounds_bound="all" in names and rounds != 0,
        prove=False if unchecked else prove,
        hulls=tuple(row_names) if reaches_hulls and not (fixes or rank) else (),
        notes=tuple(f"the bound rests on the unchecked cuts of {name}" for name in unchecked),
    )
    return ClosureRun(model, settings, start).result()

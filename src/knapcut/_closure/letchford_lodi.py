"""The cutting-plane algorithm of Letchford and Lodi, Section 4, on exact tableau rows."""

import time

from knapcut._closure.result import Closure
from knapcut._closure.run import ClosureRun, Settings
from knapcut._core.errors import InputError
from knapcut._core.numbers import to_count, to_deadline, to_flag
from knapcut._core.showing import brief
from knapcut._families.fractional import FractionalCuts
from knapcut._model import Model, require_model


def letchford_lodi(
    model: Model,
    strengthening: int = 2,
    time_limit: float | None = None,
    *,
    rounds: int | None = None,
    one_at_a_time: bool = False,
) -> Closure:
    """Gomory's algorithm for pure integer models, with one cut per fractional variable and round.

    The slacks of the model's rows count as variables, as in Letchford and Lodi's form (2).

    Parameters
    ----------
    model : Model
        A model whose variables are all integers.
    strengthening : {0, 1, 2}
        0 adds fractional cuts. 1 first negates each row whose right-hand side has a fractional part
        below 1/2, and 2 then takes the strong cut.
    time_limit : float, optional
        The most seconds that the call may take. Without a limit, the algorithm can run for very
        long.
    rounds : int, optional
        The most rounds of cuts.
    one_at_a_time : bool
        Whether to add only the cut with the smallest right-hand side.

    Returns
    -------
    Closure
        The cuts, and the bound that they reach.

    Raises
    ------
    InputError
        If the model does not suit the algorithm.

    Examples
    --------
    >>> model = Model([5, 3], [[6, 4]], row_upper=9, integer=True, sense="max")
    >>> letchford_lodi(model).bound
    Fraction(6, 1)
    """
    start, deadline = time.perf_counter(), to_deadline(time_limit)
    require_model(model)
    if to_count(strengthening, "strengthening") > 2:
        raise InputError(f"strengthening: expected 0, 1 or 2, got {brief(strengthening)}")
    rounds = None if rounds is None else to_count(rounds, "rounds")
    family = FractionalCuts(strengthening, to_flag(one_at_a_time, "one_at_a_time"))
    return ClosureRun(model, Settings([], [family], deadline, rounds), start).result()

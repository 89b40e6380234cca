"""Families measured against the exact closure, in the columns of Fukasawa and Goycoolea."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from knapcut._closure.closure import closure
from knapcut._closure.registry import listed, make_families, row_set_names
from knapcut._closure.result import Closure
from knapcut._core.numbers import Number, to_deadline, to_float, to_fraction, to_rational
from knapcut._core.showing import Result
from knapcut._families.user import Separator
from knapcut._kernels.core.budget import Deadline
from knapcut._model import Model


def original_gap(lp_bound: Fraction | float, optimum: Fraction | float | None) -> float:
    """ORIG-GAP: the distance from the LP bound to the optimum, as a percentage of the optimum."""
    return abs(percentage(optimum - lp_bound, optimum)) if optimum else math.nan


def percentage(part: Fraction | float, whole: Fraction | float) -> float:
    is_finite = math.isfinite(to_float(part)) and math.isfinite(to_float(whole))
    return to_float(100 * part / whole) if whole and is_finite else math.nan


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """The result of `compare`. Its percentages are the columns of Fukasawa and Goycoolea's tables,
    and are NaN where they are undefined.
    """

    exact: Closure
    """The knapsack closure of the same rows."""
    families: Mapping[str, Closure]
    """The result of each family alone, by its name."""
    optimum: Fraction | None = None
    """The optimum that was given, if any."""

    @property
    def original_gap(self) -> float:
        """ORIG-GAP: the distance from the LP bound to the optimum, in percent of the optimum."""
        return original_gap(self.exact.lp_bound, self.optimum)

    @property
    def knapsack_performance(self) -> float:
        """KNAP-PERF: the percentage of the LP's gap that the exact closure closes."""
        return math.nan if self.optimum is None else self.exact.gap_closed(self.optimum)

    def performance(self, family: str) -> float:
        """PERF: the percentage of the gap that a family closes.

        Parameters
        ----------
        family : str
            The name of a family that was compared.

        Returns
        -------
        float
            The gap closed, in percent.

        Examples
        --------
        >>> import knapcut as kc
        >>> model = kc.Model([5, 3], [[6, 4]], row_upper=9, integer=True, sense="max")
        >>> round(kc.compare(model, ["mir"], optimum=6).performance("mir"), 1)
        77.8
        """
        return math.nan if self.optimum is None else self.families[family].gap_closed(self.optimum)

    def relative(self, family: str) -> float:
        """REL: a family's gain as a percentage of the exact closure's. It needs no optimum.

        Parameters
        ----------
        family : str
            The name of a family that was compared.

        Returns
        -------
        float
            The family's gain over the LP bound, in percent of the exact closure's gain.

        Examples
        --------
        >>> import knapcut as kc
        >>> model = kc.Model([5, 3], [[6, 4]], row_upper=9, integer=True, sense="max")
        >>> round(kc.compare(model, ["mir"], optimum=6).relative("mir"), 1)
        77.8
        """
        start = self.exact.lp_bound
        return percentage(self.families[family].bound - start, self.exact.bound - start)


def compare(
    model: Model,
    cuts: str | Separator | Iterable[str | Separator] = ("mir",),
    rows: str | Iterable[str] | None = None,
    time_limit: float | Deadline | None = None,
    *,
    optimum: Number | None = None,
    check_cuts: bool = True,
    threads: int = 1,
) -> Comparison:
    """Runs each family alone, and then the exact closure, on the same rows.

    Parameters
    ----------
    model : Model
        The model on which the families are compared.
    cuts : str, Separator, or a list of those
        The cut families, by name or as separators of your own.
    rows : str or list of str, optional
        Where the knapsacks come from: "formulation", "tableau", "both", "aggregated", or "gub" for
        the formulation's knapsacks with their at-most-one rows. The default is the formulation, and
        the tableau for the families that are meant for it.
    time_limit : float, optional
        The most seconds for each family, and for the exact closure.
    optimum : number, optional
        The model's optimum or best known value, which the percentages of the gap need.
    check_cuts : bool
        Whether to check each cut of your own separators exactly.
    threads : int
        The number of threads that share the rows. It never changes the result.

    Returns
    -------
    Comparison
        The closure of each family, and the exact one.

    Raises
    ------
    InputError
        If a family is unknown, or another argument is wrong.
    InvalidCutError
        If a separator of your own returns a cut that removes a point.

    Examples
    --------
    >>> model = Model([5, 3], [[6, 4]], row_upper=9, integer=True, sense="max")
    >>> compare(model, ["mir"], optimum=6).performance("mir")
    77.77777777777777
    """
    entries = listed(cuts, "cuts")
    target = None if optimum is None else to_fraction(to_rational(optimum, "optimum"))
    names = [family.name for family in make_families(entries, check_cuts)]
    row_names, deadline = row_set_names(rows, entries, None), to_deadline(time_limit)

    def run(entry: str | Separator) -> Closure:
        deadline.restart()
        return closure(model, row_names, [entry], deadline, check_cuts=check_cuts, threads=threads)

    exact, results = run("knapsack"), {}
    for place, (name, entry) in enumerate(zip(names, entries, strict=True)):
        label = f"{name} ({place + 1})" if names.count(name) > 1 else name
        results[label] = exact if isinstance(entry, str) and entry == "knapsack" else run(entry)
    return Comparison(exact, results, target)

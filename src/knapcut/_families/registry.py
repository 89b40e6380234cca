"""The names that `cuts=` takes."""

from collections.abc import Callable, Iterable

from knapcut._errors import InputError
from knapcut._families.formulation import FormulationRows
from knapcut._families.knapsack import KnapsackFamily
from knapcut._families.protocol import Family
from knapcut._families.rows import RowSet
from knapcut._model import Model

FAMILIES: dict[str, Callable[[Model], Family]] = {
    "knapsack": KnapsackFamily,
}


def make_families(model: Model, cuts: str | Iterable[object], check_cuts: bool) -> list[Family]:
    """The families for a `cuts=` argument: names, in a list or joined by commas."""
    entries = [name.strip() for name in cuts.split(",")] if isinstance(cuts, str) else list(cuts)
    families = []
    for entry in entries:
        if not isinstance(entry, str) or entry not in FAMILIES:
            raise InputError(f"cuts: unknown family {entry!r}; choose from {', '.join(FAMILIES)}")
        families.append(FAMILIES[entry](model))
    return families


def make_row_sets(
    model: Model, rows: str | Iterable[str] | None, cuts: str | Iterable[object], rank: int | None
) -> list[RowSet]:
    if rows not in (None, "formulation"):
        raise InputError(f"rows: expected 'formulation', got {rows!r}")
    return [FormulationRows(model)]

"""The names that `cuts=` takes."""

from collections.abc import Callable, Iterable

from knapcut._errors import InputError
from knapcut._families.knapsack import KnapsackFamily
from knapcut._families.protocol import Family
from knapcut._model import Model

FAMILIES: dict[str, Callable[[Model], Family]] = {
    "knapsack": KnapsackFamily,
}


def make_families(model: Model, cuts: str | Iterable[object]) -> list[Family]:
    """The families for a `cuts=` argument: names, in a list or joined by commas."""
    entries = [name.strip() for name in cuts.split(",")] if isinstance(cuts, str) else list(cuts)
    families = []
    for entry in entries:
        if not isinstance(entry, str) or entry not in FAMILIES:
            raise InputError(f"cuts: unknown family {entry!r}; choose from {', '.join(FAMILIES)}")
        families.append(FAMILIES[entry](model))
    return families

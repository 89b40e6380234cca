"""The names that `cuts=` and `rows=` take."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from knapcut._core.errors import InputError
from knapcut._core.numbers import is_scalar, to_choice
from knapcut._core.showing import brief
from knapcut._families.cardinality import CardinalityFamily
from knapcut._families.cliques import CliqueFamily
from knapcut._families.cover import CoverFamily
from knapcut._families.enumeration import EnumerationFamily
from knapcut._families.knapsack import KnapsackFamily
from knapcut._families.lift_and_project import LiftAndProjectFamily
from knapcut._families.portfolio import Portfolio
from knapcut._families.protocol import Family
from knapcut._families.rounding import METHODS, MIXED, RoundingFamily
from knapcut._families.splits import SplitFamily
from knapcut._families.user import Separator, UserFamily
from knapcut._model import Model
from knapcut._rows.aggregation import AggregatedRows
from knapcut._rows.formulation import FormulationRows
from knapcut._rows.gub import GubRows
from knapcut._rows.protocol import RowSet
from knapcut._rows.tableau import TableauRows
from knapcut._sets.listing import POINT_LIMIT


def _rounding_family(name: str, _point_limit: int) -> Family:
    return RoundingFamily(name, METHODS[name], is_pure=name not in MIXED)


FAMILIES: dict[str, Callable[[int], Family]] = {
    "knapsack": lambda _: KnapsackFamily(),
    **{name: partial(_rounding_family, name) for name in METHODS},
    "cover": lambda _: CoverFamily(),
    "enumeration": EnumerationFamily,
    "cardinality": lambda _: CardinalityFamily(),
    "lift-and-project": lambda _: LiftAndProjectFamily(),
    "split": lambda _: SplitFamily(),
    "clique": lambda _: CliqueFamily(),
    "all": Portfolio,
}
"""Each is made from the limit on point lists."""
BOTH = ("formulation", "tableau")
INCLUDED = {"both": BOTH, "gub": ("formulation", "gub")}
"""The names that stand for several row sets."""
ROW_SETS = ("formulation", "gub", "tableau", "aggregated")
FROM_TABLEAU = ("gmi", "gomory", "strong-fractional")


def listed(argument: Any, name: str) -> list[Any]:
    """The entries of an argument that is a list, one entry, or names joined by commas."""
    if isinstance(argument, str):
        return [entry.strip() for entry in argument.split(",")]
    if isinstance(argument, bytes) or argument is None:
        raise InputError(f"{name}: expected names, got {brief(argument)}")
    return [argument] if is_scalar(argument) else list(argument)


def make_families(
    cuts: Iterable[object], check_cuts: bool, point_limit: int = POINT_LIMIT
) -> list[Family]:
    families: list[Family] = []
    for entry in cuts:
        if isinstance(entry, str) and entry in FAMILIES:
            families.append(FAMILIES[entry](point_limit))
        elif isinstance(entry, Separator) and not isinstance(entry, type):
            families.append(UserFamily(entry, check_cuts))
        else:
            raise InputError(
                f"cuts: unknown family {brief(entry)}; choose from {', '.join(FAMILIES)}, "
                "or pass an object with a method `separate`"
            )
    return families


def row_set_names(rows: object, cuts: Iterable[object], rank: int | None) -> list[str]:
    """By default the formulation, and the tableau if a rank or a family is meant for it."""
    if rows is None:
        from_tableau = [isinstance(entry, str) and entry in FROM_TABLEAU for entry in cuts]
        uses = not from_tableau or not all(from_tableau), any(from_tableau) or rank is not None
        return [name for name, used in zip(BOTH, uses, strict=True) if used]
    given = [to_choice(name, "rows", (*ROW_SETS, "both")) for name in listed(rows, "rows")]
    names = [name for each in given for name in INCLUDED.get(each, (each,))]
    if not names:
        raise InputError(f"rows: expected {', '.join(ROW_SETS)} or both, got {brief(rows)}")
    if rank is not None and "tableau" not in names:
        raise InputError("rank: it applies to tableau rows, which `rows` leaves out")
    return [name for name in ROW_SETS if name in names]


def make_row_sets(model: Model, names: list[str], rank: int | None) -> list[RowSet]:
    makers: dict[str, Callable[[], RowSet]] = {
        "formulation": lambda: FormulationRows(model._arrays),
        "gub": lambda: GubRows(model._arrays),
        "tableau": lambda: TableauRows(rank),
        "aggregated": AggregatedRows,
    }
    return [makers[name]() for name in names]

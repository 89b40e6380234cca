"""One solve of a Pyomo model, as both of Pyomo's solver interfaces need it."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.core.staleflag import StaleFlagManager

from knapcut._core.errors import InputError
from knapcut._core.numbers import to_deadline
from knapcut._core.version import __version__
from knapcut._hosts.conversion import Log
from knapcut._hosts.pyomo_model import convert
from knapcut._model import Model
from knapcut._search.result import Answer

NAME, DESCRIPTION = "knapcut", "Exact mixed-integer linear programming"
VERSION = tuple(int(part) for part in __version__.split(".") if part.isdigit())
OPTIONS = ("time_limit", "gap", "absolute_gap", "threads", "method", "floats", "widen")
"""The options that both interfaces take."""
PYOMOS_NAMES = {"timelimit": "time_limit", "rel_gap": "gap", "abs_gap": "absolute_gap"}
"""What Pyomo itself calls some of them."""


def to_settings(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Options by our names. A later layer overrides, and None asks for the default."""
    settings = {}
    for layer in layers:
        for name, value in layer.items():
            if (option := PYOMOS_NAMES.get(name, name)) not in OPTIONS:
                raise InputError(f"options: unknown {name!r}; choose from {', '.join(OPTIONS)}")
            # A configuration file of `pyomo solve` gives all its options as text.
            settings[option] = int(value) if isinstance(value, str) and value.isdecimal() else value
    return {name: value for name, value in settings.items() if value is not None}


@dataclass(frozen=True)
class Run:
    block: Any
    """The Pyomo model that was solved."""
    model: Model
    answer: Answer
    values: list[tuple[Any, float]]
    """Pyomo's variables with their values, in the order of the model's; none without a solution."""
    seconds: float

    def clear_import_suffixes(self) -> None:
        """What they hold, such as another solver's duals, belongs to an earlier solution."""
        for suffix in self.block.component_objects(pyo.Suffix, active=True):
            if suffix.import_enabled():
                suffix.clear()


def run(block: Any, settings: Mapping[str, Any], log: Log, warm_start: bool) -> Run:
    """The time limit includes the time to read the model."""
    began = time.perf_counter()
    arguments = {**settings, "time_limit": to_deadline(settings.get("time_limit"))}
    host = convert(block, arguments.pop("floats", "intended"))
    start = [variable.value or 0 for variable in host.variables] if warm_start else None
    answer = host.solve(log, start=start, **arguments)
    return Run(block, host.model, answer, host.values(answer), time.perf_counter() - began)


def load_values(values: Iterable[tuple[Any, float]]) -> None:
    """The variables count as fresh until the next solve, or until one is changed."""
    for variable, value in values:
        variable.set_value(value, skip_validation=True)
    StaleFlagManager.mark_all_as_stale(delayed=True)

"""The problems that `bench.recording` has saved."""

import json
from fractions import Fraction
from pathlib import Path
from typing import Any

from bench.harness import RESULTS, Record


def knapsack_arguments(problem: Record) -> list[Any]:
    """Those of `Knapsack`, in ints where they are whole."""

    def number(text: str) -> Any:
        return float(text) if "inf" in text else Fraction(text) if "/" in text else int(text)

    weights, lower, upper = (
        list(map(number, problem[key])) for key in ("weights", "lower", "upper")
    )
    return [weights, number(problem["capacity"]), lower, upper, problem["integer"]]


def path_of(kind: str) -> Path:
    return RESULTS / f"{kind}.json"


def recorded(kind: str) -> list[Record]:
    if not path_of(kind).exists():
        raise SystemExit("Run python -m bench.recording first.")
    return list(json.loads(path_of(kind).read_text()))

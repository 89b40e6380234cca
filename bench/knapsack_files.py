"""Readers for the three libraries of knapsack problems."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bench.data import read_table

LIBRARIES = ("pisinger", "ukp", "jooken")


class Problem(NamedTuple):
    name: str
    profits: list[int]
    weights: list[int]
    capacity: int
    upper: float
    optimum: int


def problems(data: Path, library: str, pattern: str = "*") -> Iterator[Problem]:
    folder = data / "kp" / library
    table = read_table(folder / "optima.csv")
    for path in sorted(folder.glob(pattern)):
        name = path.name.removesuffix(".gz").rsplit(".", 1)[0] if path.suffix else path.name
        if name not in table:
            continue
        text, row = path.read_text(), table[name]
        if library == "ukp":
            numbers = list(map(int, text.split("begin data")[1].split("end data")[0].split()))
            weights, profits = numbers[0::2], numbers[1::2]
        elif library == "jooken":
            numbers = list(map(int, text.split()))[1:-1]
            profits, weights = numbers[1::3], numbers[2::3]
        else:
            numbers = list(map(int, text.split()))[2 : 2 + 2 * int(row["n"])]
            profits, weights = numbers[0::2], numbers[1::2]
        upper = math.inf if library == "ukp" else 1
        yield Problem(name, profits, weights, int(row["capacity"]), upper, int(row["optimum"]))

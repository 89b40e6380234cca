"""The benchmark models by name, with their known optima and solutions."""

import math
from collections.abc import Iterable
from random import Random

import numpy as np

import knapcut as kc
from bench.data import read_solution, read_table, require_data

WITH_LINKS = "+links"
ASSIGNMENT = [f"{kind}{m:02}{n}" for kind in "ce" for n in (100, 200) for m in (5, 10, 20)]


def library(*sets: str) -> list[str]:
    table = read_table(require_data() / "miplib" / "optima.csv")
    return [name for name, row in table.items() if row["set"] in sets]


def small_models_of_2017() -> list[str]:
    table = read_table(require_data() / "miplib2017" / "optima.csv")
    return [name for name, row in table.items() if row["size"] == "small"]


def sample(folder: str, count: int) -> list[str]:
    """Evenly spaced in the library's order."""
    names = list(read_table(require_data() / folder / "optima.csv"))
    return [names[(2 * k + 1) * len(names) // (2 * count)] for k in range(count)]


def load(name: str) -> kc.Model:
    """A MIPLIB or assignment name, "weing1", "mknapcb1_15", or "25x1000" for a random knapsack."""
    data = require_data()
    if name.endswith(WITH_LINKS):
        return with_links(load(name.removesuffix(WITH_LINKS)))
    for folder in ("miplib", "miplib2017"):
        if (path := data / folder / f"{name}.mps.gz").exists():
            return kc.read(path)
    if (path := data / "gap" / name).exists():
        return kc.read(path, format="gap")
    for folder, suffix in (("facility", "dat"), ("pmedian", "pmed")):
        if (path := data / folder / f"{name}.{suffix}").exists():
            return kc.read(path, format=folder)
    if name.startswith("mknapcb"):
        stem, index = name.split("_")
        return kc.read(data / "mkp" / f"{stem}.txt", format="mknap", index=int(index))
    table = read_table(data / "mkp" / "mknap12_optima.csv")
    if name in table:
        file = table[name]["file"]
        index = [other for other, row in table.items() if row["file"] == file].index(name)
        return kc.read(data / "mkp" / file, index=index + 1)
    return random_knapsacks(*map(int, name.split("x")))


def with_links(model: kc.Model) -> kc.Model:
    """A location model with the rows x <= y."""
    links = [
        kc.Row(f"link{x}", (x, row.indices[-1]), (1, -1), -math.inf, 0)
        for row in model.rows
        if row.name.startswith("capacity")
        for x in row.indices[:-1]
    ]
    return model._replace(rows=[*model.rows, *links])


def random_knapsacks(height: int, width: int) -> kc.Model:
    """By the recipe of Table 5 in Oğuz's paper on cardinality cuts."""
    random = Random(f"{height}x{width}")
    profits = [random.randint(0, 500) for _ in range(width)]
    rows = [[random.randint(0, 100) for _ in profits] for _ in range(height)]
    sides = [round(sum(row) * random.uniform(0.1, 0.9)) for row in rows]
    return kc.Model(profits, rows, row_upper=sides, upper=1, integer=True, sense="max")


def optimum(name: str) -> str:
    """The optimum, or the best known value."""
    data = require_data()
    if name.startswith("mknapcb"):
        stem, index = name.split("_")
        rows = read_table(data / "mkp" / "mknapcb_best.csv").values()
        key = f"{stem}.txt", str(int(index) - 1)
        return next(row["best_chu_beasley"] for row in rows if (row["file"], row["index"]) == key)
    tables = {
        "miplib/optima.csv": "objective",
        "miplib2017/optima.csv": "objective",
        "gap/optima.csv": "best_known",
        "facility/optima.csv": "optimum",
        "pmedian/optima.csv": "optimum",
        "mkp/mknap12_optima.csv": "optimum",
        "tsp/optima.csv": "optimum",
    }
    rows = ((read_table(data / path).get(name), column) for path, column in tables.items())
    return next(row[column] for row, column in rows if row)


def cuts_removing_solution(name: str, model: kc.Model, cuts: Iterable[kc.Cut]) -> list[kc.Cut]:
    """Against the library's solution, if it has one. Its continuous values carry rounding noise."""
    path = require_data() / "solutions" / f"{name}.sol"
    if not path.exists():
        return []
    values, integer = read_solution(path), np.array(model.integer)
    x = np.array([values.get(variable, 0.0) for variable in model.variable_names])
    x = np.where(integer, np.rint(x), x)
    noise = np.where(integer, 1e-12, 1e-6) * (1 + np.abs(x))

    def removes(cut: kc.Cut) -> bool:
        size = max(map(abs, cut.values), default=1)
        scaled, indices = np.array([value / size for value in cut.values]), list(cut.indices)
        return bool(scaled @ x[indices] > cut.rhs / size + np.abs(scaled) @ noise[indices])

    return list(filter(removes, cuts))

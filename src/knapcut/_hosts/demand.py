"""A row that location models imply but seldom state: the open capacities cover all demand.

It adds nothing to the LP. But its knapsack cuts do, and no row of the model has them.
"""

import dataclasses
import math

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Rationals
from knapcut._hosts.tolerance import relaxed_rows
from knapcut._model import Model, Row
from knapcut._model.arrays import Arrays
from knapcut._search.lagrangian.structure import NoStructure, find_structure


def demand_row(model: Model, tolerance: mpq) -> Row | None:
    """For every whole point that misses no row by more than the tolerance."""
    try:
        structure = find_structure(_binary_part(model._arrays, tolerance))
    except NoStructure:
        return None
    capacities = {k.switch: k.capacity for k in structure.knapsacks if k.switch is not None}
    lack = structure.demand - sum(k.capacity for k in structure.knapsacks if k.switch is None)
    if not capacities or lack <= 0:
        return None
    switches, values = zip(*sorted(capacities.items()), strict=True)
    return Row("demand", switches, values, lack, math.inf)


def _binary_part(arrays: Arrays, tolerance: mpq) -> Arrays:
    """Rows with other variables lose their sides."""
    is_binary = arrays.integer & (arrays.lower.floats() >= 0) & (arrays.upper.floats() <= 1)
    kept = [arrays.rows_within(is_binary)] * 2
    return dataclasses.replace(
        arrays,
        lower=Rationals.full(arrays.width, 0),
        upper=Rationals.full(arrays.width, 1),
        integer=np.ones(arrays.width, dtype=bool),
        rows=relaxed_rows(arrays.rows, arrays.scales, tolerance, kept),
    )

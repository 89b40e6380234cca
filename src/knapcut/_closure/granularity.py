"""An objective whose values are multiples of a step lets every bound be rounded."""

import math

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Rationals, clear_denominators
from knapcut._core.origins import Derivation, RowOrigin, rank_of
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.model.rows import Variables
from knapcut._lp import DualBound, Program, Proof
from knapcut._model.arrays import Arrays


def objective_step(model: Arrays) -> mpq | None:
    """Of `costs · x`, if only integer variables have costs."""
    used = np.flatnonzero(model.costs.signs())
    if not (len(used) and model.integer[used].all()):
        return None
    whole, scale = clear_denominators(model.costs[used])
    return mpq(math.gcd(*whole), scale)


def rounded_bound(proof: Proof, family: str, deadline: Deadline) -> DualBound | None:
    """A better bound from one cut: the Chvátal-Gomory rounding of the proof itself."""
    program, sign = proof.program, proof.program.sign
    has_time = program.has_time_for_exact_pass(deadline, passes=3)  # the bound, the cut, its bound
    step = objective_step(program.model) if has_time else None
    if step is None or (sign * (proof.value - program.offset) / step).denominator == 1:
        return None
    bound = proof.exact()
    least = int(math.ceil(sign * (bound.value - program.offset) / step))
    reduced = bound.form[: program.size].signs()
    columns = np.flatnonzero(reduced)
    variables = Variables(program.column_lower, program.column_upper, program.model.integer)
    anchors = variables.upper.where(reduced < 0, variables.lower)[columns]
    at_lower = [source for source, value in bound.multipliers if sign * value > 0]
    derivation = Derivation.of("floor", columns, reduced[columns] < 0, anchors, at_lower)
    origin = RowOrigin(
        tuple((source, -sign * value / step) for source, value in bound.multipliers),
        derivation=derivation._replace(whole_activities=False),
        rank=1 + max(map(rank_of, bound.used_cuts), default=0),
        scale=1,
    )
    terms = [(j, -cost / step) for j, cost in program.costs.terms().items()]
    cut = Cut._from_terms(program.size, terms, -least)._labelled(family, origin)
    ends = program.column_lower, program.column_upper
    alone = Program(program.model, (cut,), program.costs, *ends, sign, program.offset)
    multipliers = Rationals.joined([Rationals.full(program.model.height, 0), Rationals([-step])])
    return DualBound.of(alone, alone.reduce(alone.on_columns(alone.costs), multipliers, Budget()))

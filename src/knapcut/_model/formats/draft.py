"""Turns what a reader has gathered into a model."""

from collections.abc import Callable

from knapcut._kernels.model.draft import Draft
from knapcut._model import Model
from knapcut._model.arrays import Arrays


def to_model(draft: Draft, name_rows: Callable[[list[str]], list[str]] = list) -> Model:
    """`name_rows` gives the rows' final names from those in the file."""
    costs, rows, row_names = draft.take_rows()
    arrays = Arrays(costs, *draft.variables(), *rows.made_whole())
    names = tuple(draft.columns), name_rows(row_names)
    return Model._of(arrays, names, draft.name, draft.sense, draft.offset)

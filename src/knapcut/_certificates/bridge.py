"""Hands a model and a deadline to the checker, which knows none of knapcut's types."""

from knapcut._certificates.checker.clock import MAX_DIGITS, Clock
from knapcut._certificates.checker.problem import ModelData
from knapcut._kernels.core.budget import Deadline
from knapcut._model import Model


class DeadlineClock(Clock):
    """It also stops when the deadline is cancelled."""

    def __init__(self, deadline: Deadline, most_digits: float = MAX_DIGITS) -> None:
        super().__init__(most_digits=most_digits)
        self.deadline = deadline

    def remaining(self) -> float:
        return self.deadline.remaining()


def model_data(model: Model) -> ModelData:
    """The numbers stay in their arrays until the checker reads them."""
    arrays, rows = model._arrays, model._arrays.rows
    return ModelData(
        is_maximized=model.sense == "max",
        offset=model.offset,
        costs=arrays.costs,
        lower=arrays.lower,
        upper=arrays.upper,
        integer=arrays.integer.tolist(),
        starts=rows.starts.tolist(),
        columns=rows.columns.tolist(),
        values=rows.values,
        row_lower=rows.lower,
        row_upper=rows.upper,
    )

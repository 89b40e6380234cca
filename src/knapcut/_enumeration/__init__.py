"""Point lists: the assignments that many rows together allow a set of variables."""

"""Branch and cut, for any linear model."""

"""Cuts from one row by integer rounding."""

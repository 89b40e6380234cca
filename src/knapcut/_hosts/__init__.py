"""Cuts for floating-point solvers."""

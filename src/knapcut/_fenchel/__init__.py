"""Separation from any set that has an optimization oracle."""

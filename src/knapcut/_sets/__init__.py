"""Knapsacks, point lists, and the exact separation LP."""

"""Solving 0-1 programs by the cuts of Oğuz, which remove solutions once they are searched."""

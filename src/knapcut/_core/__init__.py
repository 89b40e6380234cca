"""Numbers, cuts, limits and errors."""

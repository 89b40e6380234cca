"""The cut families, one module each, and the rows that they cut from."""

"""Computational studies: models × row sets × cut families."""

"""Compiled kernels. Their sources are in src/_kernels."""

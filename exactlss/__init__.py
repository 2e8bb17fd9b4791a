"""Exact realization theory of linear switched systems."""

"""Realization theory of deterministic linear switched systems, in floating point."""

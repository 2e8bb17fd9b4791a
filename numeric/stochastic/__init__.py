"""Realization theory of linear switched systems with noise and i.i.d. modes, in floating point."""

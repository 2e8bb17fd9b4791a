"""Stability under arbitrary switching. Floats guess every witness, and balls or exact numbers prove it."""

DIGITS = 6
DWELL_DIGITS = 2

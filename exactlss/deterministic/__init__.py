"""Deterministic linear switched systems: Markov functions, realization, minimality and uniqueness."""

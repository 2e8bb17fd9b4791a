"""Stochastic systems with i.i.d. switching: stability, covariances and the innovation form."""

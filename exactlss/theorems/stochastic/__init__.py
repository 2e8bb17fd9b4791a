"""The claims about stochastic systems, with their examples and their references."""

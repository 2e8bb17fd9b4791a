"""The classical answers for one mode, in floats."""

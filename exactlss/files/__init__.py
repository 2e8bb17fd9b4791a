"""System files, tables of Markov parameters, MAT files and data tables."""

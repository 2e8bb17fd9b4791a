"""Data tables: measured outputs, inputs and modes, a row for each sample."""

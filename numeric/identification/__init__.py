"""Identification of a switched system in innovation form from records of outputs, inputs and modes."""

"""Certificates: answers with witnesses that a small, separate program checks without search."""

"""Exercises that can be worked by hand, with worked solutions and grading. `__all__` is the public interface."""

from exactlss.teaching.kind import Kind, Near
from exactlss.teaching.problem import KINDS, Problem, exercise, grade
from exactlss.teaching.task import Mark

__all__ = ["KINDS", "Kind", "Mark", "Near", "Problem", "exercise", "grade"]

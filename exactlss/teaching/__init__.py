"""Exercises that can be worked by hand, with worked solutions and grading. `__all__` is the public interface."""

from exactlss.teaching.problem import KINDS, Mark, Problem, exercise, grade

__all__ = ["KINDS", "Mark", "Problem", "exercise", "grade"]

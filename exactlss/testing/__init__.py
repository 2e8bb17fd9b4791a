"""A kit for testing numeric code against exact answers. The names in `__all__` are the public interface."""

from exactlss.testing.planting import Planted
from exactlss.testing.planting_stochastic import PlantedInnovation
from exactlss.testing.strategies import (
    changes_of_basis,
    innovation_forms,
    minimal_systems,
    nilpotent_systems,
    non_innovation_forms,
    planted_systems,
    stable_systems,
)

__all__ = [
    "Planted",
    "PlantedInnovation",
    "changes_of_basis",
    "innovation_forms",
    "minimal_systems",
    "nilpotent_systems",
    "non_innovation_forms",
    "planted_systems",
    "stable_systems",
]

from functools import cache

import pytest

from exactlss.teaching import exercise
from exactlss.teaching.kinds import REALIZATION

SEEDS = 16


@cache
def _problems(kind, level):
    return [exercise(kind, level, seed) for seed in range(SEEDS)]


@pytest.fixture
def problems_of():
    return _problems


@pytest.fixture(
    params=[(kind, level) for kind in REALIZATION for level in (1, 2, 3)], ids="{0[0]}-{0[1]}".format
)
def problems(request):
    """Seeded problems of one kind and level, for every kind of realization theory."""
    return _problems(*request.param)

"""The table of all jobs."""

from exactlss.common.errors import InputError, quoted
from exactlss.testing.jobs.filtering import Filter, Lqr
from exactlss.testing.jobs.gramians import Lyapunov, Norm
from exactlss.testing.jobs.noise import Innovation, Riccati, Stability
from exactlss.testing.jobs.polynomials import Transfer, Zeros
from exactlss.testing.jobs.realizing import Isomorphism, Minimize, Realize
from exactlss.testing.jobs.reducing import Reduce
from exactlss.testing.jobs.sampling import Discretize
from exactlss.testing.problems import Problem

_SWITCHED = (Minimize, Realize, Isomorphism, Stability, Innovation, Riccati, Reduce)
_ONE_MODE = (Filter, Lqr, Lyapunov, Discretize, Transfer, Zeros, Norm)
JOBS: dict[str, type[Problem]] = {kind.job: kind for kind in (*_SWITCHED, *_ONE_MODE)}


def job_named(name: object) -> type[Problem]:
    if not isinstance(name, str) or name not in JOBS:
        raise InputError(f"unknown job {quoted(name)}; the jobs are {', '.join(JOBS)}")
    return JOBS[name]

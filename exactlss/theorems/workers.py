"""Where the work runs: in this process, or on any executor of the standard kind, such as processes or Dask."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from exactlss.common.errors import InputError, UndecidedError
from exactlss.processes import process_pool

Value = TypeVar("Value")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
# The precision of FLINT and the state of Hypothesis belong to a process, so its threads take turns.
_TURN = threading.RLock()


def _in_turn(task: Callable[[], Value]) -> Value:
    with _TURN:
        return task()


@dataclass(frozen=True)
class Workers:
    """Without an executor, tasks run here. `ahead` is how many are handed out before the first is waited for."""

    executor: Executor | None = None
    ahead: int = 256

    def results(self, tasks: Iterable[Callable[[], Value]]) -> Iterator[Value]:
        """In the order of the tasks, whichever ends first."""
        if self.executor is None:
            yield from map(_in_turn, tasks)
            return
        pending: deque[Future[Value]] = deque()
        try:
            for task in tasks:
                pending.append(self.executor.submit(_in_turn, task))
                if len(pending) >= self.ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenExecutor:
            raise UndecidedError("a worker died; with one job, its cause will show") from None


def available_cores() -> int:
    import loky

    return int(loky.cpu_count())


@contextmanager
def processes(jobs: int) -> Iterator[Workers]:
    """Processes on this machine."""
    if jobs == 1:
        yield Workers()
        return
    with process_pool(jobs) as executor:
        yield Workers(executor, ahead=16 * jobs)


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    """The Dask cluster whose scheduler has this address. It is left running."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install exactlss with its extra, exactlss[dask]") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None
    try:
        _check_workers(client, address)
        yield Workers(client.get_executor(pure=False), ahead=max(256, 4 * sum(client.nthreads().values())))
    except (distributed.KilledWorker, CancelledError, OSError) as error:
        raise UndecidedError(f"the cluster at {address} did not finish: {type(error).__name__}") from None
    finally:
        with suppress(OSError):
            client.close()


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(f"the scheduler at {address} has no workers after {_WORKER_SECONDS} s") from None

    # Defined here so that it is sent whole, and runs on a worker that lacks exactlss.
    def versions() -> str:
        from importlib import metadata, util

        def version(package: str) -> str:
            try:
                return f"{package} {metadata.version(package)}"
            except metadata.PackageNotFoundError:
                return f"{package} from source" if util.find_spec(package) else f"no {package}"

        return " and ".join(map(version, ("exactlss", "hypothesis")))

    # Another version could give other results for the same seed.
    for worker, found in client.run(versions).items():
        if found != versions():
            raise InputError(f"the worker {worker} needs {versions()}, but has {found}")

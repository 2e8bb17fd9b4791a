"""Where the work runs: in this process, or on any executor of the standard kind, such as processes or Dask."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from exactlss.common.errors import InputError, UndecidedError
from exactlss.processes import process_pool

Value = TypeVar("Value")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
# Waiting so long for a task that is no longer wanted costs less than starting its worker again.
_GRACE_SECONDS = 1
# So many tasks for each worker are handed out before the first is waited for.
_AHEAD = 16
_DIED = "a worker died; with one job, its cause will show"
# The precision of FLINT and the state of Hypothesis belong to a process, so its threads take turns.
_TURN = threading.RLock()


def _in_turn(task: Callable[[], Value]) -> Value:
    with _TURN:
        return task()


@dataclass
class Workers:
    """Without an executor, tasks run here. `width` of them run side by side. `renewed` kills these workers and gives
    new ones, where that can be done."""

    executor: Executor | None = None
    width: int = 1
    renewed: Callable[[], Executor] | None = None

    def as_finished(
        self, next_task: Callable[[], Callable[[], Value] | None], deadline: float
    ) -> Generator[Value]:
        """Run tasks until there is no next one and none is running, or until the deadline. What is then still running
        is lost. FLINT and z3 can run far past any limit that they are given, so only killing a process is a cap."""
        if self.executor is None:
            while time.time() < deadline and (task := next_task()):
                yield _in_turn(task)
            return
        running: set[Future[Value]] = set()
        try:
            while time.time() < deadline:
                while len(running) < self.width and (task := next_task()):
                    running.add(self.executor.submit(_in_turn, task))
                if not running:
                    return
                done, running = wait(running, deadline - time.time(), FIRST_COMPLETED)
                yield from (future.result() for future in done)
        except BrokenExecutor:
            raise UndecidedError(_DIED) from None
        finally:
            is_busy = wait(running, min(_GRACE_SECONDS, max(0, deadline - time.time()))).not_done
            if is_busy and self.renewed:
                self.executor = self.renewed()

    def results(self, tasks: Iterable[Callable[[], Value]]) -> Iterator[Value]:
        """In the order of the tasks, whichever ends first."""
        if self.executor is None:
            yield from map(_in_turn, tasks)
            return
        pending: deque[Future[Value]] = deque()
        try:
            for task in tasks:
                pending.append(self.executor.submit(_in_turn, task))
                if len(pending) >= _AHEAD * self.width:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenExecutor:
            raise UndecidedError(_DIED) from None


def available_cores() -> int:
    import loky

    return int(loky.cpu_count())


@contextmanager
def processes(jobs: int, *, killable: bool = False) -> Iterator[Workers]:
    """Processes on this machine. One job runs in this process, unless it must be `killable`."""
    if jobs == 1 and not killable:
        yield Workers()
        return
    with ExitStack() as pools:

        def renewed() -> Executor:
            pools.close()
            return pools.enter_context(process_pool(jobs))

        yield Workers(renewed(), jobs, renewed)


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
        yield Workers(client.get_executor(pure=False), sum(client.nthreads().values()))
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

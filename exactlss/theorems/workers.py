"""Where the work runs: in this process, or on any executor of the standard kind, such as processes or Dask."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from exactlss.common.errors import InputError, UndecidedError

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


def _start_worker(parent: int) -> None:
    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What a check prints must not end up in the report.
    sys.stdout = sys.stderr
    threading.Thread(target=leave_with_parent, daemon=True).start()


@contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    """A process started here inherits that, so Ctrl-C gets no traceback from it even while it is starting."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def processes(jobs: int) -> Iterator[Workers]:
    """Processes on this machine. Unlike the standard pool's, loky's do not run the caller's script again."""
    if jobs == 1:
        yield Workers()
        return
    import loky

    earlier = set(threading.enumerate())
    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    executor = loky.ProcessPoolExecutor(jobs, initializer=partial(_start_worker, os.getpid()), env=one_thread)
    try:
        with _ignoring_interrupts():
            # The first task starts every process.
            executor.submit(int)
        yield Workers(executor, ahead=16 * jobs)
    finally:
        with _ignoring_interrupts():
            executor.shutdown(kill_workers=True)
            # The pool's feeder thread frees a semaphore as it ends. If Python exits first, loky reports a leak.
            for thread in set(threading.enumerate()) - earlier:
                if thread.name == "QueueFeederThread":
                    thread.join(timeout=2)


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

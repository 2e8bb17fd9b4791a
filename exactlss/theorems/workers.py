"""Where the work runs: in this process, or on any executor of the standard kind, such as processes or Dask."""

from __future__ import annotations

import faulthandler
import math
import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from exactlss.common.errors import InputError, UndecidedError, warn
from exactlss.processes import process_pool
from exactlss.theorems.claims import Claim
from exactlss.theorems.suite import Parcel, packed, unpacked

Value = TypeVar("Value")
Progress = Callable[[str, int, int], None]

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
# Waiting so long for a task that is no longer wanted costs less than starting its worker again.
_GRACE_SECONDS = 1
_SECONDS_TO_REPORT = 0.5
# So many tasks for each worker are handed out before the first is waited for.
_AHEAD = 16
_DIED = "a worker died; with one job, its cause will show"
# The precision of FLINT and the state of Hypothesis belong to a process, so its threads take turns.
_TURN = threading.RLock()


def _in_turn(run: Callable[..., Value], parcels: Sequence[Parcel], options: dict[str, Any]) -> Value:
    with _TURN:
        return run(*map(unpacked, parcels), **options)


def _or_exit(deadline: float, task: Callable[[], Value]) -> Value:
    """Ends this process if the task is still running at the deadline. The timer works even inside a call to FLINT."""
    with open(os.devnull, "wb") as nowhere:
        faulthandler.dump_traceback_later(
            max(deadline - time.time(), _GRACE_SECONDS), exit=True, file=nowhere
        )
        try:
            return task()
        finally:
            faulthandler.cancel_dump_traceback_later()


def _in_child(seconds: float, task: Callable[[], Value]) -> Value:
    """A cluster's worker is not ours to kill, so it gives a timed task to a child process that ends in time."""
    import loky

    deadline = time.time() + seconds
    # Dask makes its workers daemons, which may start no process.
    multiprocessing.current_process().daemon = False
    with _TURN:
        future: Future[Value] = loky.get_reusable_executor(1).submit(_or_exit, deadline, task)
        return future.result()


@dataclass
class Workers:
    """Without an executor, tasks run here. `width` of them run side by side. `renewed` kills these workers and gives
    new ones, where that can be done. `parcels` has each claim as they can receive it."""

    executor: Executor | None = None
    width: int = 1
    renewed: Callable[[], Executor] | None = None
    parcels: dict[Claim, Parcel] = field(default_factory=dict)
    is_cluster: bool = False

    def finished(
        self, tasks: Iterable[partial[Value] | None], deadline: float | None = None
    ) -> Generator[tuple[partial[Value], Value]]:
        """Each task with its value. A task is a `partial` whose positional arguments are claims, and None stands for
        no task until another has ended.

        Without a deadline they come in order. With one they come as they end, and what is then still running is lost.
        FLINT and z3 can run far past any limit that they are given, so only killing a process is a cap.
        """
        waiting, end = iter(tasks), deadline or math.inf
        if self.executor is None:
            while time.time() < end and (task := next(waiting, None)):
                yield task, _in_turn(task.func, task.args, task.keywords)
            return
        running: dict[Future[Value], partial[Value]] = {}
        room = self.width if deadline else _AHEAD * self.width
        try:
            while time.time() < end:
                while len(running) < room and (task := next(waiting, None)):
                    sent = partial(_in_turn, task.func, [self.parcels[x] for x in task.args], task.keywords)
                    if deadline and self.is_cluster:
                        sent = partial(_in_child, deadline + _GRACE_SECONDS - time.time(), sent)
                    running[self.executor.submit(sent)] = task
                if not running:
                    return
                oldest = next(iter(running))
                due = wait(running, end - time.time(), FIRST_COMPLETED).done if deadline else {oldest}
                for future in due:
                    yield running.pop(future), future.result()
        except BrokenExecutor:
            raise UndecidedError(_DIED) from None
        finally:
            is_busy = deadline and wait(running, min(_GRACE_SECONDS, max(0, end - time.time()))).not_done
            if is_busy and self.renewed:
                self.executor = self.renewed()


def soon_before(deadline: float) -> float:
    """When a task should stop by itself, so that what it found is not killed with it."""
    return deadline - min(_SECONDS_TO_REPORT, (deadline - time.time()) / 10)


def available_cores() -> int:
    import loky

    return int(loky.cpu_count())


@contextmanager
def staffed(
    claims: Sequence[Claim],
    jobs: int,
    executor: Executor | str | None,
    *,
    killable: bool,
    with_strategy: bool,
) -> Iterator[Workers]:
    """Workers for these claims. One job runs in this process, unless it must be `killable`."""
    is_alone, parcels = executor is None and jobs == 1 and not killable, {}
    try:
        for claim in [] if is_alone else claims:
            parcels[claim] = packed(claim, with_strategy=with_strategy)
    except Exception:
        late = ", and may go past the time allowed" * killable
        warn(f"{claim.name} cannot be sent to workers, so all runs in this process{late}")
        is_alone = True
    with ExitStack() as started:

        def new_processes() -> Executor:
            started.close()
            return started.enter_context(process_pool(jobs))

        if is_alone:
            yield Workers()
        elif executor is None:
            yield Workers(new_processes(), jobs, new_processes, parcels)
        elif isinstance(executor, str):
            yield Workers(*started.enter_context(_cluster(executor)), parcels=parcels, is_cluster=True)
        else:
            yield Workers(executor, available_cores(), parcels=parcels)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """The Dask cluster whose scheduler has this address, and its number of threads. It is left running."""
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
        yield client.get_executor(pure=False), sum(client.nthreads().values())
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

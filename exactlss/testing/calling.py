"""Two ways to call the function under test: in this process, or in one of its own. A failure is a `Mismatch`."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing import active_children
from typing import Any

from exactlss.common.errors import InputError, quoted
from exactlss.processes import process_pool
from exactlss.testing import worker
from exactlss.testing.results import Mismatch

Function = Callable[..., Any]
TIMEOUT = 10.0
_IMPORT_SECONDS = 120.0
_LONGEST_TIMEOUT = 10**6


class Hang(Mismatch):
    def __init__(self, seconds: float) -> None:
        super().__init__(f"it gave no answer in {seconds:g} s; if it is only slow, raise the timeout")


class _Alarm(BaseException):
    """Not an Exception, so that the function under test does not swallow it."""


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def ring(*_: object) -> None:
        raise _Alarm

    started, handler = time.monotonic(), signal.signal(signal.SIGALRM, ring)
    pending, interval = signal.setitimer(signal.ITIMER_REAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
        if pending:
            # Somebody else's alarm, such as that of pytest-timeout.
            signal.setitimer(signal.ITIMER_REAL, max(pending - (time.monotonic() - started), 1e-3), interval)


class Caller:
    """Calls a function in this process. `module` and `name` say how a test would import it."""

    def __init__(self, function: Function, timeout: float) -> None:
        self._function, self._timeout = function, timeout
        self.module: str = getattr(function, "__module__", None) or ""
        self.name: str = getattr(function, "__qualname__", "")
        self.keywords = worker.keywords(function)

    def __call__(self, arguments: list[Any], hints: dict[str, Any]) -> Any:
        try:
            with _alarm(self._timeout):
                return worker.attempt(self._function, arguments, hints)
        except _Alarm:
            raise Hang(self._timeout) from None


class _Isolated(Caller):
    """Calls MODULE:FUNCTION in a worker, which is started again after a crash or a hang."""

    def __init__(self, target: str, timeout: float, cleanup: ExitStack) -> None:
        self.module, _, self.name = target.rpartition(":")
        if not self.module or not self.name:
            raise InputError(f"expected MODULE:FUNCTION, such as mycode:minimize, found {quoted(target)}")
        self._timeout, self._cleanup = timeout, cleanup
        self._start()

    def _start(self) -> None:
        others = set(active_children())
        self._pool = self._cleanup.enter_context(process_pool(1))
        (self._process,) = set(active_children()) - others
        try:
            self.keywords = self._ask(max(self._timeout, _IMPORT_SECONDS), worker.load, os.getcwd())
        except Mismatch as failure:
            reason = "the import does not end" if isinstance(failure, Hang) else failure
            raise InputError(f"cannot load {self.module}:{self.name}: {reason}") from None

    def _ask(self, seconds: float, task: Callable[..., Any], *arguments: Any) -> Any:
        self._has_ended = False
        try:
            return self._pool.submit(task, self.module, self.name, *arguments).result(seconds)
        except (TimeoutError, BrokenExecutor) as error:
            self._cleanup.close()
            self._has_ended = True
            if isinstance(error, TimeoutError):
                raise Hang(seconds) from None
            code = self._process.exitcode or 0
            cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
            raise Mismatch(f"it ended the process: {cause}") from None

    def __call__(self, arguments: list[Any], hints: dict[str, Any]) -> Any:
        if self._has_ended:
            self._start()
        return self._ask(self._timeout, worker.call, arguments, hints)


@contextmanager
def calling(function: Function | str, timeout: float) -> Iterator[Caller]:
    if not isinstance(timeout, int | float) or not 0 < timeout <= _LONGEST_TIMEOUT:
        raise InputError(
            f"timeout: expected seconds, above 0 and up to {_LONGEST_TIMEOUT:,}, found {timeout!r}"
        )
    if not isinstance(function, str) and not callable(function):
        raise InputError(f"expected a function or 'MODULE:FUNCTION', found {quoted(function)}")
    with ExitStack() as cleanup:
        yield (
            _Isolated(function, timeout, cleanup) if isinstance(function, str) else Caller(function, timeout)
        )

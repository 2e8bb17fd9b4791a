"""Shows now and then what a command is doing.

One call into FLINT can last for minutes, and no thread of Python runs meanwhile. So a second process does the
showing, and reads the latest note from shared memory. Where there is no fork, a thread has to do.
"""

import mmap
import os
import select
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from exactlss.cli.output import tell
from exactlss.common import progress

_QUIET_SECONDS = 2
_NOTE_BYTES = 400


def watch(latest: Callable[[], str], ends_within: Callable[[float], bool]) -> None:
    """No line at first, and then ever more rarely, so that a log stays short."""
    started, seconds = time.monotonic(), 0.0
    while not ends_within(max(_QUIET_SECONDS, seconds / 4)):
        seconds = time.monotonic() - started
        if news := latest():
            tell(f"[{seconds:.0f} s] {news}")


def _in_a_process(latest: Callable[[], str], cleanup: ExitStack) -> None:
    parent, (ours, theirs) = os.getpid(), os.pipe()
    if not (child := os.fork()):
        try:
            # The pipe ends with the command, however that ends, unless a worker has inherited it.
            os.close(theirs)
            watch(
                latest, lambda seconds: any(select.select([ours], [], [], seconds)) or os.getppid() != parent
            )
        finally:
            os._exit(0)

    def stop() -> None:
        with suppress(OSError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)

    os.close(ours)
    cleanup.callback(os.close, theirs)
    cleanup.callback(stop)


def _in_a_thread(latest: Callable[[], str], cleanup: ExitStack) -> None:
    ended = threading.Event()
    thread = threading.Thread(target=watch, args=(latest, ended.wait), daemon=True)
    with suppress(RuntimeError):
        thread.start()
        cleanup.callback(thread.join)
        cleanup.callback(ended.set)


@contextmanager
def watched(stage: str) -> Iterator[None]:
    """For a process that has no threads yet. `stage` is what shows while nothing more is known."""
    board = mmap.mmap(-1, _NOTE_BYTES)

    def post(news: str) -> None:
        board[:] = news.encode(errors="replace")[:_NOTE_BYTES].ljust(_NOTE_BYTES)

    def latest() -> str:
        return board[:].decode(errors="replace").strip()

    with ExitStack() as cleanup, progress.shown_by(post), progress.doing(stage):
        try:
            _in_a_process(latest, cleanup)
        except (AttributeError, OSError):
            _in_a_thread(latest, cleanup)
        yield

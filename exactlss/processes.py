"""Processes that run users' code, and that end with the command however it ends."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial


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
def process_pool(count: int) -> Iterator[Executor]:
    """Processes that are killed when the block ends. Unlike the standard pool's, they run no caller's script again."""
    import loky

    earlier = set(threading.enumerate())
    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    executor = loky.ProcessPoolExecutor(
        count, initializer=partial(_start_worker, os.getpid()), env=one_thread
    )
    try:
        with _ignoring_interrupts():
            # The first task starts every process.
            executor.submit(int)
        yield executor
    finally:
        with _ignoring_interrupts():
            executor.shutdown(kill_workers=True)
            # The pool's feeder thread frees a semaphore as it ends. If Python exits first, loky reports a leak.
            for thread in set(threading.enumerate()) - earlier:
                if thread.name == "QueueFeederThread":
                    thread.join(timeout=2)

"""Hypothesis keeps caches in a .hypothesis folder, even without a database. A command must not leave one behind."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from hypothesis.configuration import set_hypothesis_home_dir


@contextmanager
def scratch_storage() -> Iterator[None]:
    """Hypothesis writes to a temporary folder inside this block."""
    with tempfile.TemporaryDirectory(prefix="exactlss-") as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(None)

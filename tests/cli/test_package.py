"""The version, and whose warnings the command line shows."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import exactlss
import numeric
from exactlss.cli.make import example


def test_the_packages_the_command_and_the_citation_have_one_version(cli):
    assert numeric.__version__ == exactlss.__version__
    assert cli("--version").out == f"exactlss, version {exactlss.__version__}\n"
    assert f"\nversion: {exactlss.__version__}\n" in (Path(__file__).parents[2] / "CITATION.cff").read_text()


class RemovedSoon(UserWarning, DeprecationWarning):
    """Of both kinds, as pyparsing's is."""


@pytest.mark.parametrize(
    ("category", "is_shown"),
    [
        (DeprecationWarning, False),
        (PendingDeprecationWarning, False),
        (FutureWarning, False),
        (np.exceptions.VisibleDeprecationWarning, False),
        (RemovedSoon, False),
        (UserWarning, True),
        (numeric.NotConfidentWarning, True),
    ],
)
def test_a_notice_of_deprecation_is_not_shown_as_ours(cli, monkeypatch, category, is_shown):
    def library(**_):
        # As sympy does when it is imported.
        warnings.simplefilter("always", category)
        warnings.warn("take care", category, stacklevel=1)

    monkeypatch.setattr(example, "callback", library)
    result = cli("example")
    assert (result.status, result.err) == (0, "warning: take care\n" * is_shown)

"""The names of parameters. A sympy symbol may have any, such as \\omega_0, and an entry must still read one way."""

import re
from collections.abc import Collection
from functools import lru_cache

from exactlss.common.errors import InputError, quoted
from exactlss.text.numbers import DECIMAL, TYPOGRAPHY

NAME = r"[^\W\d]\w*"


@lru_cache(maxsize=64)
def declared_names(names: tuple[str, ...]) -> re.Pattern[str]:
    """Matches one of the names as a whole operand."""
    longest_first = sorted(names, key=len, reverse=True)
    return re.compile(rf"(?:{'|'.join(map(re.escape, longest_first)) or '(?!)'})(?=\s*(?:[-+*/^)]|$))")


def check_readable(names: Collection[str]) -> None:
    """Refuse names with which a printed entry could be read as another."""
    for name in names:
        operand = "|".join([DECIMAL, *(re.escape(other) for other in names if other != name)])
        start = rf"$|[-+(\s]|sqrt\(|(?:{operand})(?:[*/)]| [-+] |$)"
        if re.match(start, name) or name != name.rstrip().translate(TYPOGRAPHY):
            raise InputError(f"the parameter {quoted(name)} would not be read back as one name; rename it")

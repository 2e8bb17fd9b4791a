"""The claims of a certificate, for people. A number is shown by its value, and a bound is rounded outward."""

import json
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN
from typing import Any

from exactlss.certificates.checks.reading import NUMBER, by_value, number

_LINE_LENGTH = 100
_LOWER_BOUNDS = ("lower", "least")
_UPPER_BOUNDS = ("upper", "error", "h2_error", "peak_error", "radius")
_INTERVALS = (
    "dwell",
    "singular_values",
)


def _shown(value: Any, roundings: tuple[str, str]) -> str:
    """The two roundings are those of a pair's first and second number."""
    if isinstance(value, str) and NUMBER.fullmatch(value):
        return by_value(number(value, "a claim"), roundings[0])
    if not isinstance(value, list):
        return json.dumps(value)
    items: list[str] = []
    for place, item in enumerate(value):
        if sum(map(len, items)) + 2 * place > _LINE_LENGTH:
            items.append(f"and {len(value) - place} more")
            break
        items.append(_shown(item, roundings if isinstance(item, list) or not place else roundings[::-1]))
    return f"[{', '.join(items)}]"


def shown_claim(name: str, value: Any) -> str:
    """A long list leaves out whole items, and says how many."""
    if name in _INTERVALS:
        return _shown(value, (ROUND_FLOOR, ROUND_CEILING))
    rounding = ROUND_FLOOR if name in _LOWER_BOUNDS else ROUND_CEILING if name in _UPPER_BOUNDS else None
    return _shown(value, (rounding or ROUND_HALF_EVEN,) * 2)

"""How either twin reads the zeros or the poles that a caller lists."""

from typing import Any

from exactlss.common.errors import InputError


def listed_roots(roots: Any, name: str) -> Any:
    """An array with one row or one column as a flat list. Any other rows are pairs [real, imaginary]."""
    shape = tuple(getattr(roots, "shape", ()))
    if len(shape) != 2 or 1 not in shape or not hasattr(roots, "tolist"):
        return roots
    flat = [root for row in roots.tolist() for root in row]
    is_complex = any(isinstance(root, complex) or getattr(root, "is_real", None) is False for root in flat)
    if shape == (1, 2) and not is_complex:
        raise InputError(
            f"{name}: a row of two may be two roots, or one as [real, imaginary]; give a flat list"
        )
    return flat

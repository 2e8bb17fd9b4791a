"""The parts of a system, which are the arguments that build it again, as they are printed and written."""

from collections.abc import Mapping
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.text import printing
from exactlss.text.entries import text_of

Parts = Mapping[str, Any]


def is_per_mode(name: str, part: object) -> bool:
    return isinstance(part, tuple) and name != "automaton"


def matrices(parts: Parts) -> list[Matrix]:
    listed = [part if is_per_mode(name, part) else [part] for name, part in parts.items()]
    return [each for part in listed for each in part if isinstance(each, Matrix)]


def _text(name: str, part: Any) -> Any:
    if isinstance(part, Matrix):
        return (
            [x for row in printing.texts(part) for x in row] if name in ("p", "x0") else printing.texts(part)
        )
    if isinstance(part, tuple):
        return list(map(printing.texts if is_per_mode(name, part) else list, part))
    return part if isinstance(part, str) else text_of(part)


def parameters_in(parts: Parts) -> tuple[Any, ...]:
    """The symbols that the entries depend on, in alphabetical order."""
    return tuple(
        sorted({symbol for matrix in matrices(parts) for symbol in matrix.field.parameters}, key=str)
    )


def texts(parts: Parts) -> dict[str, Any]:
    """As in a file: nested lists of entry texts. What belongs to the inputs is left out if there are none."""
    names = sorted({str(name) for matrix in matrices(parts) for name in matrix.field.parameters})
    unused = ("B", "D", "Qu") if "B" in parts and not parts["B"][0].columns else ()
    written = {name: _text(name, x) for name, x in parts.items() if x is not None and name not in unused}
    return ({"parameters": names} if names else {}) | written


def remarks(parts: Parts) -> list[str]:
    """What no matrix says."""
    said = [f"{parts['time']} time"] if parts.get("time") else []
    said += [f"sampling period {text_of(parts['dt'])}"] if parts.get("dt") else []
    said += ["affine scheduling"] if parts.get("scheduling") == "affine" else []
    return said + (
        [f"K and Qv to within {printing.short_number(parts['radius'])}"] if parts.get("radius") else []
    )


def groups(parts: Parts) -> list[list[tuple[str, Matrix]]]:
    """The matrices of each mode, then those that all modes share. An automaton has a row for each edge."""
    named = [
        [(f"{name}[{s}]", x[s]) for name, x in parts.items() if is_per_mode(name, x)]
        for s in range(len(parts["A"]))
    ]
    named.append([(name, x) for name, x in parts.items() if isinstance(x, Matrix)])
    if edges := parts.get("automaton"):
        named[-1].append(
            ("automaton", Matrix.of(RATIONALS, len(edges), 3, [x for edge in edges for x in edge]))
        )
    return [kept for group in named if (kept := [(name, x) for name, x in group if 0 not in x.shape])]


def latex(parts: Parts, *, whole: bool) -> str:
    """Without the signs that open a formula. Unless `whole`, a long entry is cut short."""
    return printing.as_latex(groups(parts), remarks(parts), whole=whole)

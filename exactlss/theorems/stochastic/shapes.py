"""Systems with a symbol in every entry. An identity that holds for one holds for all systems of its shape."""

from exactlss import limits
from exactlss.common.errors import InputError
from exactlss.common.words import checked_index
from exactlss.systems.stochastic_system import StochasticSystem


def symbolic_system(
    *, states: int, modes: int, inputs: int = 1, outputs: int = 1, noises: int = 1, nilpotent: bool = False
) -> StochasticSystem:
    """A stochastic system whose every entry is a parameter, but for the symmetry of Qu and Qv and the last of p.

    Parameters
    ----------
    states, modes, inputs, outputs, noises : int
    nilpotent : bool
        Whether each A is strictly upper triangular, as all jointly nilpotent matrices are in some basis.

    Returns
    -------
    StochasticSystem

    Examples
    --------
    >>> symbolic_system(states=1, modes=2).p
    (p0, 1 - p0)
    """
    sizes = {"states": states, "modes": modes, "inputs": inputs, "outputs": outputs, "noises": noises}
    for name, size in sizes.items():
        if not checked_index(size, name) and name != "inputs":
            raise InputError(f"{name}: expected at least 1, found 0")
        limits.PARAMETERS.check(size, f"the number of {name} with symbolic entries")
    names: dict[str, None] = {}

    def matrix(letter: str, rows: int, columns: int) -> list[list[str]]:
        def entry(i: int, j: int) -> str:
            if nilpotent and letter.startswith("a") and j <= i:
                return "0"
            i, j = sorted((i, j)) if letter.startswith("q") else (i, j)
            name = letter if rows == columns == 1 else f"{letter}_{i}_{j}"
            names[name] = None
            return name

        return [[entry(i, j) for j in range(columns)] for i in range(rows)]

    def per_mode(letter: str, rows: int, columns: int) -> list[list[list[str]]]:
        return [matrix(f"{letter}{s}", rows, columns) for s in range(modes)]

    A, K, C = per_mode("a", states, states), per_mode("k", states, noises), matrix("c", outputs, states)
    F, Qv = matrix("f", outputs, noises), per_mode("qv", noises, noises)
    B, D, Qu = per_mode("b", states, inputs), matrix("d", outputs, inputs), matrix("qu", inputs, inputs)
    p = [f"p{s}" for s in range(modes - 1)]
    last = " - ".join(["1", *p])
    return StochasticSystem(A, B, K, C, D, F, [*p, last], Qu if inputs else None, Qv, parameters=[*names, *p])

"""The parts that a system file or a workspace may hold, by name, with their shapes."""

from typing import NamedTuple

from exactlss.limits import CHANNELS, ENTRIES, MODES, STATES, Limit


class Part(NamedTuple):
    """The limits on the rows and columns of a part, and its `form` in a system file.

    That is "modes" for a list with a matrix for each mode, "matrix" for one or such a list, "vector" or "number".
    """

    rows: Limit = CHANNELS
    columns: Limit = CHANNELS
    form: str = "matrix"


OF_A_SYSTEM = {
    "A": Part(STATES, STATES, "modes"),
    "B": Part(STATES, form="modes"),
    "K": Part(STATES, form="modes"),
    "C": Part(columns=STATES),
    "D": Part(),
    "F": Part(),
    "p": Part(MODES, MODES, "vector"),
    "Qu": Part(),
    "Qv": Part(),
    "E": Part(STATES, STATES),
    "x0": Part(STATES, STATES, "vector"),
    "dt": Part(form="number"),
    "transitions": Part(MODES, MODES),
    "automaton": Part(ENTRIES),
}
# The noise of dlqe, or the weights of lqr.
OF_A_PLANT = {"G": Part(STATES, STATES), "Q": Part(STATES, STATES), "R": Part(), "N": Part(STATES)}
PARTS = OF_A_SYSTEM | OF_A_PLANT | {"num": Part(columns=STATES), "den": Part(columns=STATES)}

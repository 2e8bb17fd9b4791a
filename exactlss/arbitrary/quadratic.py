"""The best ellipsoids, one for each node: a common quadratic form, if there is one node."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from exactlss.arbitrary.chart import Array, Chart
from exactlss.arbitrary.family import Family
from exactlss.arbitrary.semidefinite import minimizer, packed

_MOST_WORK = 10.0

Decrease = Callable[[Array, Array], Sequence[Array]]


def _seconds(size: int, inequalities: int) -> float:
    return inequalities * (1e-3 + 2.5e-8 * (size * (size + 1) / 2) ** 3)


def work(family: Family) -> float:
    """Roughly the seconds that one program takes."""
    return _seconds(family.size, len(family.edges) + family.nodes)


def fits(size: int, inequalities: int) -> bool:
    return _seconds(size, inequalities) <= _MOST_WORK


def is_affordable(family: Family) -> bool:
    return fits(family.size, len(family.edges) + family.nodes)


def contraction(stretch: float, M: Array, X: Array) -> tuple[Array, Array]:
    """The decrease of a step that may stretch by this much."""
    return -M @ X @ M.T / stretch**2, X


def along_a_mode(M: Array, X: Array) -> tuple[Array, Array]:
    """The decrease in continuous time."""
    M = M / (abs(M).max() or 1)
    return -M @ X, -X @ M.T


def improved(
    chart: Chart, decrease: Decrease, seconds: float, between: Decrease | None = None
) -> Chart | None:
    """The chart of the ellipsoids X of bounded trace whose least decrease along an edge is greatest.

    `decrease(M, X)` gives two terms, that of the X at the edge's source and that of the X at its target. If there is
    a `between`, it does so for the edges that are no loops.
    """
    n, nodes = chart.family.size, chart.family.nodes
    i, j = np.tril_indices(n)
    basis = np.zeros((len(i), n, n))
    basis[range(len(i)), i, j] = basis[range(len(i)), j, i] = 1

    # Each term is the matrix that the X at one node adds to one inequality.
    terms = [(node, node, basis) for node in range(nodes)]
    for k, ((source, target, _), M) in enumerate(zip(chart.family.edges, chart.maps, strict=True), nodes):
        first, second = (between if between and source != target else decrease)(M, basis)
        terms += [(k, source, first), (k, target, second)]
    inequality, node, values = zip(*terms, strict=True)
    blocks, size = packed(np.array(values)).mT, len(i)
    term, row, column = blocks.nonzero()
    places = np.take(inequality, term) * size + row, np.take(node, term) * size + column
    count, identity = nodes + len(chart.maps), packed(np.eye(n))
    conditions = sparse.coo_array((blocks[term, row, column], places), (count * size, nodes * size))
    # The unknowns are the X and the margin. Each X stays above a floor, so the next chart is not degenerate.
    margin = np.concatenate([np.zeros(nodes * size), np.tile(-identity, len(chart.maps))])
    trace = np.tile(-identity, nodes)
    rows = sparse.block_array(
        [[sparse.coo_array(trace[None]), None], [conditions, sparse.coo_array(margin[:, None])]], format="csc"
    )
    offset = np.concatenate([[n * nodes], np.tile(-1e-4 * identity, nodes), np.zeros(len(chart.maps) * size)])
    cost = np.append(np.zeros(nodes * size), -1)
    x = minimizer(cost, rows, offset, 1, [n] * count, seconds)
    if x is None:
        return None
    X = np.tensordot(x[:-1].reshape(nodes, -1), basis, 1)
    return chart.fitted(X) if np.linalg.eigvalsh(X).min() > 1e-6 else None

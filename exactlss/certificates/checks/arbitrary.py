"""Under any switching: the diagonal blocks, and bounds on the joint spectral radius."""

from fractions import Fraction
from functools import reduce
from itertools import accumulate, pairwise
from typing import Any

from .arithmetic import Matrix, identity
from .polytopes import Graph, fields, invariant_polytope, quick_sign, vanishing
from .proof import Proof
from .reading import index, limit, listed, matrix, number, require, symmetric

Block = tuple[dict[int, Matrix], Graph]
LONGEST_WORD = 10_000


def strong_parts(edges: Graph) -> list[Graph]:
    """The strongly connected parts, in the order of their first edges. A walk takes any other edge at most once."""
    reach = {node: {node} for i, j, _ in edges for node in (i, j)}
    for i, j, _ in edges:
        reach[i].add(j)
    for middle in reach:
        for found in reach.values():
            if middle in found:
                found |= reach[middle]
    least = {i: min(j for j in reach[i] if i in reach[j]) for i in reach}
    parts: dict[int, Graph] = {}
    for i, j, s in edges:
        if least[i] == least[j]:
            parts.setdefault(least[i], []).append((i, j, s))
    return list(parts.values())


def diagonal_blocks(proof: Proof, A: list[Matrix], edges: Graph) -> list[Block]:
    """Those of every part, in a basis where its modes are block lower triangular."""
    n, blocks = A[0].width, []
    parts = strong_parts(edges) if n else []
    for part, given in zip(parts, listed(proof.take("parts"), "parts", len(parts)), strict=True):
        modes, sizes = {s: A[s] for _, _, s in part}, [n]
        if given is not None:
            basis, sizes = fields(given, "parts", "basis", "sizes")
            sizes = [index(size, "sizes", n + 1) for size in listed(sizes, "sizes", n, or_less=True)]
            require(all(sizes) and sum(sizes) == n, "sizes must be positive and sum to the number of states")
            T = matrix(basis, "basis", n, n)
            require((T @ T.T).sign() > 0, "basis is not invertible")
            inverse = T.T @ (T @ T.T).inverse()
            modes = {s: T @ M @ inverse for s, M in modes.items()}
        for start, end in pairwise(accumulate(sizes, initial=0)):
            bands = {s: M.T.columns(range(start, end)).T for s, M in modes.items()}
            above = any(M.columns(range(end, n)).size() for M in bands.values())
            require(not above, "basis does not make the modes block triangular")
            blocks.append(({s: M.columns(range(start, end)) for s, M in bands.items()}, part))
    return blocks


def is_cycle(word: list[int], edges: Graph) -> bool:
    ends, targets = {(i, i) for i, _, _ in edges}, dict[tuple[int, int], list[int]]()
    for i, j, s in edges:
        targets.setdefault((i, s), []).append(j)
    for mode in word:
        ends = {(start, j) for start, node in ends for j in targets.get((node, mode), ())}
    return bool(word) and any(start == node for start, node in ends)


def radius_bounds(proof: Proof, blocks: list[Block], modes: int) -> dict[str, Any]:
    lower, upper, word = "0", "0", None  # The claims repeat the bounds as the witnesses spell them.
    rate = greatest = Fraction(0)
    for (A, edges), given in zip(
        blocks, listed(proof.take("polytopes"), "polytopes", len(blocks)), strict=True
    ):
        if given is None:
            vanishing(A, edges)
        elif (bound := invariant_polytope(A, edges, given)) > greatest:
            greatest, upper = bound, given["bound"]
    if "growth" in proof.unused:
        place, lower, word, X = fields(proof.take("growth"), "growth", "block", "rate", "word", "X")
        (A, edges), rate = blocks[index(place, "block", len(blocks))], number(lower, "rate")
        word = [index(s, "word", modes) for s in listed(word, "word", LONGEST_WORD, or_less=True)]
        require(is_cycle(word, edges), "word is no cycle of the switching")
        require(rate > 0, "rate is not positive")
        M = reduce(lambda M, s: A[s] @ M * (1 / rate), word, identity(A[word[0]].width))
        X = symmetric(X, "X", M.width)
        require(quick_sign(X - M @ X @ M.T) >= 0 > X.sign(), "X does not show that word grows at the rate")
    verdict = True if greatest < 1 else False if rate >= 1 else None
    return {"arbitrary": verdict, "lower": lower, "upper": upper, "word": word}


def held_graph(edges: Graph, steps: int | None) -> Graph:
    """The walks that hold each mode for so many steps, or for ever. A node gains the next mode and a count."""
    count, modes, found = steps or 1, 1 + max(s for _, _, s in edges), []
    limit("STATES", (1 + max(max(edge[:2]) for edge in edges)) * modes * count)
    for i, j, s in edges:
        start, ends = (i * modes + s) * count, [(j * modes + mode) * count for mode in range(modes)]
        found += [(start + k, ends[s] + min(k + 1, count - 1), s) for k in range(count)]
        found += [(start + count - 1, end, s) for end in ends if steps and end != ends[s]]
    return sorted(found)

"""Certificates so small that their witnesses are worked out here, with no help from the package's writer."""

import errno
import io
import json
import sys
from fractions import Fraction

import pytest

from exactlss.certificates.checks import arbitrary, main, polytopes
from exactlss.certificates.checks.arithmetic import Matrix
from exactlss.certificates.checks.general import lifted, on_allowed_words, weighted
from exactlss.certificates.checks.noise import backward
from exactlss.certificates.checks.reading import Invalid, Unreadable
from exactlss.certificates.checks.systems import read_system

I2, O2 = [[1, 0], [0, 1]], [[0, 0], [0, 0]]
PLAIN = {"version": 2, "A": [[[2]], [[3]]], "B": [[[1]], [[1]]], "C": [[1]]}
# y = v(t) + 2 v(t-1). The state has the variance 4, and the filter's Riccati map is S -> 4 S / (S + 1).
AVERAGE = {"version": 2, "A": [[[0]]], "K": [[[2]]], "C": [[1]], "Qv": [[1]]}


def verdict(certificate):
    try:
        main.check(json.dumps({"version": 2} | certificate).encode())
    except (Invalid, Unreadable) as error:
        return str(error)
    return "valid"


def changed(certificate, part, **changes):
    return certificate | {part: certificate[part] | changes}


def spaces(basis):
    names = "reachable", "observable", "minimal"
    return {f"{name}_basis": basis for name in names} | {f"{name}_steps": [] for name in names}


ANALYSIS = spaces([[1]]) | {
    "system": AVERAGE,
    "claims": {"dimension": 1, "stable": True, "reachable": 1, "observable": 1, "minimal": 1},
    "modulus": 7,
    "X": [[1]],
    "P": [[4]],
}
FILTER = {
    "kind": "filter",
    "system": AVERAGE,
    "claims": {
        "K": [[["1/2"]]],
        "M": [[["3/4"]]],
        "Qe": [[[4]]],
        "P": [[[3]]],
        "exact": True,
        "radius": None,
    },
    "lower": [[3]],
    "upper": [[3]],
    "Y": [[1]],
}
ENCLOSURE = {key: x for key, x in changed(FILTER, "claims", exact=False, radius="9").items() if key != "Y"}
ENCLOSURE["lower"] = [[2]]
# With G = 2 and Ts = 5, Phi(X) = 4 / (5 - X), whose fixed points are 1 and 4.
INNOVATION = ANALYSIS | {
    "claims": {"dimension": 1, "minimal": 1, "exact": True},
    "result": AVERAGE | {"K": [[["1/2"]]], "Qv": [[4]]},
    "G": [[[2]]],
    "agreement": [[1, 1]],
    "lower": [[1]],
    "upper": [[1]],
    "Y": [[1]],
}
NOISY_PAIR = {
    "system": AVERAGE,
    "other": AVERAGE,
    "claims": {"equivalent": True, "word": None},
    "modulus": 7,
    "agreement": [[1, 1]],
} | {"X": [[1]], "P": [[4]], "other_X": [[1]], "other_P": [[4]]}


def halving(*bounds, upper, **setting):
    """The mode I / 2, in a block for each bound."""
    unit = [[int(i == j) for j in range(len(bounds))] for i in range(len(bounds))]
    return {
        "kind": "stability",
        "system": {"version": 2, "A": [[[f"{x}/2" for x in row] for row in unit]]} | setting,
        "claims": {"arbitrary": True, "lower": "0", "upper": upper, "word": None},
        "parts": [{"basis": unit, "sizes": [1] * len(bounds)}],
        "polytopes": [{"bound": x, "seeds": [[[1]]], "steps": [], "covers": [[[0, 1]]]} for x in bounds],
    }


HALVING = halving("1/2", upper="1/2")


# The second noise is not seen in the output, so its sign does not matter to the covariances.
TWO_NOISES = AVERAGE | {"K": [[[2, 1]]], "F": [[1, 0]], "Qv": I2}
ISOMORPHIC = changed(NOISY_PAIR, "claims", isomorphic=True, T=[[1]])
ISOMORPHIC |= {"system": TWO_NOISES, "other": TWO_NOISES, "P": [[5]], "other_P": [[5]]}
# With K = 3, the covariance of two outputs in a row is 3 and not 2.
DIFFERENT = {key: x for key, x in changed(NOISY_PAIR, "other", K=[[[3]]]).items() if key != "agreement"} | {
    "claims": {"equivalent": False, "isomorphic": False, "T": None, "word": [0]},
    "other_P": [[9]],
    "difference": [[-1]],
}
TWO_MODES = AVERAGE | {"A": [[[0]]] * 2, "K": [[[2]]] * 2, "p": ["1/2", "1/2"]}
PLAIN_PAIR = {"system": PLAIN, "other": PLAIN} | {
    key: NOISY_PAIR[key] for key in ("claims", "modulus", "agreement")
}


def polytope(**changes):
    return HALVING | {"polytopes": [HALVING["polytopes"][0] | changes]}


def reduction(n):
    """Of the mode I / 2 with n states, to none. For one state, both Gramians are 4/3."""
    witnesses = {"P_lower": 1, "P_upper": 2, "Q_lower": 1, "Q_upper": 2, "Z": "3/4"}
    bounds = {"error": str(9 * n), "h2_error": str(9 * n), "least": "0", "singular_values": [[0, 9 * n]]}
    return {prefix + name: [[x]] * n for name, x in witnesses.items() for prefix in ("", "error_")} | {
        "kind": "reduce",
        "system": {"A": [[["1/2"]] * n], "B": [[[1]] * n], "C": [[1] * n], "D": [[0]]},
        "result": {"A": [[]], "B": [[]], "C": [[]], "D": [[0]]},
        "claims": {"dimension": n, "order": 0, "discount": None} | bounds,
    }


VALID = {
    "analysis": ANALYSIS,
    "the least modulus": ANALYSIS | {"modulus": 2, "system": AVERAGE | {"K": [[[1]]]}, "P": [[1]]},
    "filter": FILTER,
    "enclosure": ENCLOSURE,
    "innovation form": INNOVATION,
    "comparison": NOISY_PAIR,
    "stability": HALVING,
    "reduction": reduction(1),
    "no state, so no error": reduction(0),
    "x0 is no part of the steady state": changed(NOISY_PAIR, "system", x0=[5]),
    "x0 reaches no state of a noisy system": changed(ANALYSIS, "system", K=[[[0]]], x0=[5])
    | {"claims": ANALYSIS["claims"] | {"reachable": 0, "minimal": 0}, "P": [[0]]}
    | {"reachable_basis": [], "minimal_basis": []},
    "a list of one C for one mode": changed(ANALYSIS, "system", C=[[[1]]], F=[[[1]]]),
    "the greatest bound comes first": halving("3/4", "1/2", upper="3/4"),
    "the greatest bound comes last": halving("1/2", "3/4", upper="3/4"),
    "equal bounds are spelt as the first": halving("0.5", "1/2", upper="0.5"),
    "the mean square is left open": halving("1/2", upper="1/2", p=[1]),
    "the mean square of a chain": changed(HALVING, "system", transitions=[[1]])
    | {"claims": HALVING["claims"] | {"mean_square": True}, "X": [[1]]},
    "isomorphic systems with noise": ISOMORPHIC,
    "covariances that differ": DIFFERENT,
    "E is divided out of K": changed(FILTER, "system", E=[[[3]]], K=[[[6]]]),
    "E is divided out of A and B": changed(
        PLAIN_PAIR, "other", E=[[[2]], [[-1]]], A=[[[4]], [[-3]]], B=[[[2]], [[-1]]]
    ),
    "a period means discrete time": changed(PLAIN_PAIR, "system", dt=2),
    "no period means either time": changed(PLAIN_PAIR, "system", time="continuous"),
    "one affine term is one mode": changed(ANALYSIS, "system", scheduling="affine"),
}


@pytest.mark.parametrize("name", VALID)
def test_it_is_valid(name):
    assert verdict(VALID[name]) == "valid"


REFUSED = [
    ("modulus: expected an integer above 1", ANALYSIS | {"modulus": 1}),
    ("P is not the covariance", ANALYSIS | {"P": [[3]]}),
    ('["Y"] is no part of this proof', ANALYSIS | {"Y": [[1]]}),
    ('["X"] is no part of this proof', HALVING | {"X": [[1]]}),
    ('"word": it claims null, but proves nothing', changed(ANALYSIS, "claims", word=None)),
    ('"radius": it claims "1", but proves null', changed(FILTER, "claims", radius="1")),
    ("the covariances of a system with a radius are not known", changed(FILTER, "system", radius=1)),
    ("upper >= Phi(upper) fails", INNOVATION | {"upper": [[0]]}),
    ("Phi(lower) >= lower fails", INNOVATION | {"lower": [[2]]}),
    ("the predictor is not stable", INNOVATION | {"lower": [[4]], "upper": [[4]], "Y": [[-1]]}),
    ("other_X shows an unstable system", changed(NOISY_PAIR, "other", A=[[[2]]]) | {"other_X": [[-1]]}),
    # The bounds are in order, though they meet in one direction. There, Psi(2) = 8/3.
    (
        "upper >= Psi(upper) fails",
        changed(ENCLOSURE, "system", A=[O2], K=[[[2, 0], [0, 2]]], C=I2, Qv=I2)
        | {"lower": [[2, 0], [0, 2]], "upper": [[2, 0], [0, 3]]},
    ),
    *((f"{name}: expected a list of length 1", reduction(1) | {name: []}) for name in ("P_lower", "error_Z")),
    ("system: Qu is not positive definite", changed(ANALYSIS, "system", B=[[[1]]], Qu=[[0]])),
    ("system: Qv is not positive semidefinite", changed(ANALYSIS, "system", Qv=[[-1]])),
    (
        "system: p must be positive and sum to 1",
        changed(ANALYSIS, "system", A=[[[0]]] * 2, K=[[[2]]] * 2, p=[0, 1]),
    ),
    (
        "X: expected a list of length 2",
        changed(ANALYSIS, "system", A=[[[0]]] * 2, K=[[[2]]] * 2, transitions=[[0, 1], [1, 0]]),
    ),
    (
        "system: a row of F: expected a list of length 1",
        changed(ANALYSIS, "system", A=[[[0]]] * 2, K=[[[2]]] * 2, F=[[[1]], [[1, 1]]]),
    ),
    ("system: dt: expected a period in discrete time", changed(ANALYSIS, "system", dt=0, time="discrete")),
    ("X proves neither stability nor instability", ANALYSIS | {"X": [[0]]}),
    ("T does not relate the two B and K", changed(ISOMORPHIC, "other", K=[[[2, -1]]])),
    (
        '"equivalent": it claims true, but proves false',
        NOISY_PAIR | {"system": TWO_MODES, "other": TWO_MODES | {"p": ["1/4", "3/4"]}},
    ),
    ("agreement does not match the gains of the two systems", changed(PLAIN_PAIR, "other", B=[[[1]], [[2]]])),
    ("agreement has a zero row", PLAIN_PAIR | {"agreement": [[0, 0]]}),
    (
        "reachable_basis misses a row that it must span",
        {key: ANALYSIS[key] for key in ("claims", "modulus")}
        | {"system": {"A": [[[0, 0], [1, 0]]], "B": [[[1], [0]]], "C": I2}, "reachable_basis": [[1, 0]]},
    ),
    (
        "system: noise needs discrete time, and p or transitions",
        changed(ANALYSIS, "system", time="continuous"),
    ),
    ("system: E: expected a list of length 2", changed(PLAIN_PAIR, "system", E=[[[1]]])),
    ("system: E: expected a list of length 1", changed(PLAIN_PAIR, "system", E=[I2, I2])),
    ("system: E is not invertible", changed(PLAIN_PAIR, "system", E=[[[1]], [[0]]])),
    (
        "system: E: a scheduled E is not covered",
        changed(PLAIN_PAIR, "system", E=[[[1]], [[1]]], scheduling="affine"),
    ),
    ("parts: expected an object with basis, sizes", HALVING | {"parts": [{}]}),
    ("polytopes: expected a list of length 1", HALVING | {"polytopes": []}),
    ("bound: null is no rational number with an exponent up to 999", polytope(bound=None)),
    ("seeds: expected a list of length 1", polytope(seeds=[])),
    ("a row of seeds: expected a list of length 1", polytope(seeds=[[[1, 1]]])),
    ("steps: expected a list of length 2", polytope(steps=[[0]])),
    # Each key is a known one.
    (
        "system: the switching is given twice",
        changed(
            HALVING, "system", time="discrete", p=[1], transitions=[[1]], automaton=[[0, 0, 0]], E=[[[1]]]
        ),
    ),
    (
        "system: expected no keys but version, A, B, C, D",
        ANALYSIS | {"system": {"A": [[[0]]], "C": [[1]], "x0": [1]}},
    ),
]


@pytest.mark.parametrize(("reason", "certificate"), REFUSED, ids=[reason for reason, _ in REFUSED])
def test_it_is_refused_with_the_cause(reason, certificate):
    assert verdict(certificate) == reason


@pytest.mark.parametrize("key", ["system", "claims"])
def test_a_file_without_its_statement_is_no_certificate(key):
    assert verdict({other: x for other, x in ANALYSIS.items() if other != key}).startswith(
        "not a certificate"
    )


@pytest.mark.parametrize(
    "parts",
    [
        [[(0, 0, 0)], [(1, 1, 1)]],
        [[(0, 1, 0), (1, 2, 0), (2, 0, 1)], [(3, 4, 0), (4, 3, 1)]],
        [[(1, 3, 0), (3, 1, 0)], [(0, 0, 1)], [(2, 2, 0), (2, 2, 1)]],
    ],
)
def test_planted_strong_parts_are_found_without_the_edge_between_them(parts):
    bridge = parts[0][0][0], parts[1][0][0], 0
    assert arbitrary.strong_parts([bridge, *(edge for part in parts for edge in part)]) == parts


@pytest.mark.parametrize("counts", [[[1, 2], [2, 5]], [[1, 3, 0], [1, 0, 4], [2, 2, 2]]])
def test_the_law_of_the_last_mode_is_that_of_the_pairs_in_a_closed_walk(counts):
    """`counts[i][j]` is how often mode j follows mode i. Each mode is left as often as it is entered."""

    def shares(rows):
        return [[Fraction(x, sum(row)) for x in row] for row in rows]

    assert backward(shares(counts)) == shares(zip(*counts, strict=True))


def test_a_word_may_be_as_long_as_its_cap():
    def growing(length):
        growth = {"block": 0, "rate": "1/2", "word": [0] * length, "X": [[-1]]}
        return verdict(changed(HALVING, "claims", lower="1/2", word=growth["word"]) | {"growth": growth})

    assert growing(arbitrary.LONGEST_WORD) == "valid"
    assert growing(arbitrary.LONGEST_WORD + 1).startswith("word: expected a list of length")


def test_a_polytope_may_take_as_many_steps_as_its_cap(monkeypatch):
    def stepping(count):
        steps = {"steps": [[vertex, 0] for vertex in range(count)]}
        return verdict(HALVING | {"polytopes": [HALVING["polytopes"][0] | steps]})

    monkeypatch.setattr(polytopes, "MOST_STEPS", 2)
    assert (stepping(2), stepping(3)) == ("valid", "steps: expected a list of length 2 or less")


def test_a_long_integer_is_an_entry_but_no_modulus():
    assert verdict(ANALYSIS | {"modulus": 10**main.LONGEST_INTEGER - 1}) == "valid"
    assert verdict(ANALYSIS | {"modulus": 10**main.LONGEST_INTEGER}).startswith("modulus: ")
    text = json.dumps(ANALYSIS | {"version": 2, "X": [["HERE"]]}).replace('"HERE"', "7" * 5000)
    assert main.check(text.encode()) == ANALYSIS["claims"]


def test_agreement_is_on_all_words_unless_the_certificate_says_otherwise():
    one = PLAIN | {"automaton": [[0, 0, 0]]}
    pair = {"system": one, "other": one | {"A": [[[2]], [[4]]]}, "modulus": 7, "agreement": [[1, 1]]}
    pair["claims"] = {"equivalent": True, "word": None}
    assert verdict(pair | {"allowed_words": True}) == "valid"
    assert verdict(pair) == "agreement misses a row that it must span"


@pytest.mark.parametrize(
    ("changes", "B", "C", "D"),
    [
        ({}, [[1]], [[1]], [[0]]),
        ({"scheduling": "affine"}, [[1]], [[1]], [[0]]),
        ({"scheduling": "affine", "C": [[[1]], [[1]]]}, [[1]], [[1], [1]], [[0], [0]]),
        ({"x0": [5], "D": [[4]]}, [[1, 5]], [[1]], [[4, 0]]),
        ({"D": [[[4]], [[5]]]}, [[1]], [[1], [1]], [[4], [5]]),
        ({"A": [[], []], "B": [[], []], "C": [[[]], [[]]], "D": [[4, 5]]}, [], [[]], [[4, 5]]),
    ],
)
def test_the_lift_is_no_larger_than_it_must_be(changes, B, C, D):
    (S,) = lifted(read_system(PLAIN | changes))
    assert [M.rows for M in (S.B[0], S.C, S.D)] == [B, C, D]


def test_a_mode_that_is_never_allowed_has_no_output():
    S = read_system(PLAIN | {"automaton": [[0, 0, 0]]})
    assert [each.C for each in on_allowed_words(S, S)] == [Matrix([[1], [0]], 1)] * 2


@pytest.mark.parametrize("system", [PLAIN, {"A": [[], []], "C": [[]]}], ids=["one state", "no state"])
def test_each_node_counts_as_a_state_at_least(system, monkeypatch):
    S, edges = read_system(system), [(5, 6, 0), (6, 7, 1)]
    monkeypatch.setenv("EXACTLSS_MAX_STATES", "3")
    assert weighted(S, edges).n == 3 * S.n
    monkeypatch.setenv("EXACTLSS_MAX_STATES", "2")
    with pytest.raises(Unreadable, match="states: 3 is past the limit"):
        weighted(S, edges)


@pytest.mark.parametrize(
    "system",
    [
        {"A": [[[0]]], "B": [[[1, 1]]], "C": [[1]]},
        AVERAGE | {"C": [[1], [1]], "F": [[1], [1]]},
        AVERAGE | {"K": [[[1, 1]]], "F": [[1, 1]], "Qv": I2},
    ],
    ids=["inputs", "outputs", "noises"],
)
def test_every_kind_of_channel_counts_against_the_limit(system, monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_CHANNELS", "1")
    with pytest.raises(Unreadable, match="channels: 2 is past the limit"):
        read_system(system)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The exit status of the script."""

    def status(certificate, encoding="utf-8"):
        path = tmp_path / "proof.json"
        path.write_text(json.dumps({"version": 2} | certificate), encoding)
        monkeypatch.setattr(sys, "argv", ["checker.py", str(path)])
        try:
            main.main()
        except SystemExit as stop:
            return stop.code
        return 0

    return status


def test_the_script_reads_a_file_that_an_editor_saved_in_utf_16(run, capsys):
    assert run(ENCLOSURE, "utf-16") == 0
    assert capsys.readouterr().out.startswith(f"valid: {json.dumps(ENCLOSURE['claims'])}\nradius: 9\nscope: ")


@pytest.mark.parametrize(
    ("certificate", "last"), [(FILTER, "valid: "), (ENCLOSURE, "radius: "), (FILTER, "scope: ")]
)
def test_a_verdict_that_cannot_be_written_in_full_is_an_error(certificate, last, run, capsys, monkeypatch):
    class Full(io.StringIO):
        def flush(self):
            if last in self.getvalue():
                raise OSError(errno.ENOSPC, "the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Full())
        assert run(certificate) == 2
    assert capsys.readouterr().err.endswith("the disk is full\n")


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_an_error_without_a_message_is_named(error, run, capsys, monkeypatch):
    def stopped(data):
        raise error

    monkeypatch.setattr(main, "checked", stopped)
    assert (run(FILTER), *capsys.readouterr()) == (2, "", f"error: {error.__name__}\n")

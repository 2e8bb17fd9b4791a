"""The claims of a deterministic certificate in Coq, each with the lemma of library/Checker.v that proves it.

This only translates. A fault here makes Coq refuse the theorem, unless it is in the systems or claims that are shown.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from exactlss.certificates.checks.arithmetic import Matrix
from exactlss.certificates.checks.general import clash, lifted
from exactlss.certificates.checks.reading import matrix
from exactlss.certificates.checks.systems import read_system
from exactlss.common.errors import InputError
from exactlss.coq.stated import Stated, listing, quotient, restriction, table

# For the key of a system in the certificate, the Coq names of its entries and of what they mean.
NAMES = {"system": ("given", "S"), "result": ("result", "R"), "other": ("other", "S2")}


class Part(NamedTuple):
    meaning: str
    statement: str
    proof: str


class _Behaviour(NamedTuple):
    """A sense in which systems behave alike, and the lemma that reduces it to the Markov parameters."""

    name: str
    lemma: str
    meaning: str


_SWITCHED = _Behaviour("same_outputs", "same_outputsP", "outputs for every input and switching")
_AFFINE = _Behaviour(
    "same_scheduled_outputs", "same_scheduled_outputsP", "outputs for all inputs and signals"
)
_CONTINUOUS = _Behaviour("same_markov", "same_markov_itself", "Markov parameters")


def _refusal(what: str) -> InputError:
    return InputError(
        f"--coq does not take {what}; it takes analyze, minimize and compare of deterministic systems"
    )


class Theorem:
    """`shown` and `witnesses` hold the definitions that the statements name, and those that only the proofs do."""

    def __init__(self, certificate: Mapping[str, Any]) -> None:
        if "kind" in certificate:
            raise _refusal(f"a {certificate['kind']} certificate")
        self._certificate, self._claims = certificate, certificate["claims"]
        self._read = {key: read_system(certificate[key]) for key in NAMES if key in certificate}
        if self._read["system"].stochastic:
            raise _refusal("the certificate of a stochastic system")
        self.systems = {key: Stated.of(S) for key, S in self._read.items()}
        self.is_continuous = any(S.time == "continuous" for S in self._read.values())
        self.is_divided = any(S.divided for S in self._read.values())
        self.forbids_words = any(S.edges for S in self._read.values())
        self._S = self.systems["system"]
        self._same = (
            _CONTINUOUS if self.is_continuous else _AFFINE if self._read["system"].affine else _SWITCHED
        )
        self._reduce = f"(@{self._same.lemma} _ _ _ _)"

        self.shown = {f"{NAMES[key][0]} : stated": str(S) for key, S in self.systems.items()}
        self.witnesses = {"modulus": f"top {certificate['modulus']}"}
        sizes = (f"has_sizes {S.channels} {S.states} {NAMES[key][0]}" for key, S in self.systems.items())
        self.parts = [Part("No entry is missing or left over.", " && ".join(sizes), "run")]
        if "result" in certificate:
            self._agreement("result")
            self._minimal_dimension()
        elif "other" in certificate:
            self._comparison()
        else:
            self._analysis()

    def _claim(self, meaning: str, statement: str, lemma: str) -> None:
        self.parts.append(Part(meaning, statement, f"apply: ({lemma}); run"))

    def _basis(self, key: str, width: int) -> Matrix:
        return matrix(self._certificate[key], key, width, width, or_less=True)

    def _space(self, name: str, S: Stated) -> Stated:
        """Adds the witness, and returns S in its basis."""
        basis, (modes, inputs, outputs) = self._basis(f"{name}_basis", S.states), S.shape
        # Coq numbers the start rows of the full lift. The certificate's may lack x0, or all C but one.
        height, width = (D := lifted(*self._read.values())[0].D).height, D.width
        if name.endswith("observable"):
            reduced, rows, start = quotient([S], [basis]), list(range(height)), modes * outputs
        else:
            reduced, basis, start = restriction(S, basis), basis.T, modes * (inputs + 1)
            rows = [s * (inputs + 1) + j for s in range(modes) for j in range(width)]
        steps = self._certificate[f"{name}_steps"]
        rows += range(start, start + len(steps))
        self.witnesses[f"{name}_space"] = (
            f"{{|\n  dimension := {reduced.states};\n  basis :={table(basis)};\n  reduced := {reduced};\n"
            f"  steps := {listing((rows[i], s) for i, s in steps)}%N |}}"
        )
        return reduced

    def _minimal_dimension(self) -> None:
        self._space("minimal", self._space("observable", self._S))
        least = self._claims["minimal"]
        self._claim(
            f"The least dimension of a system with the same {self._same.meaning} is {least}.",
            f"least {least} (fun n => exists S' : general F 'I_{self._S.channels} n, {self._same.name} S S')",
            f"minimal_sound (modulus := modulus) {self._reduce} (O := observable_space) (W := minimal_space)",
        )

    def _agreement(self, key: str) -> None:
        one, two, name = self._S, self.systems[key], NAMES[key][1]
        basis = self._basis("agreement", one.states + two.states)
        left, right = basis.columns(range(one.states)), basis.columns(range(one.states, basis.width))
        common = quotient([one, two], [left, right])
        self.witnesses |= {"V1 : table": table(left), "V2 : table": table(right), "common": str(common)}
        self._claim(
            f"S and {name} have the same {self._same.meaning}.",
            f"{self._same.name} S {name}",
            f"agreement_sound {self._reduce} (k := {basis.height}) (V := V1) (V' := V2) (common := common)",
        )

    def _analysis(self) -> None:
        self._space("reachable", self._S)
        for name in "reachable", "observable":
            self._claim(
                f"The {name} dimension is {self._claims[name]}.",
                f"{name}_dimension S {self._claims[name]}",
                f"{name}_sound (modulus := modulus) F (W := {name}_space)",
            )
        self._minimal_dimension()

    def _comparison(self) -> None:
        one, two = self._read.values()
        if one.setting != two.setting:
            shapes = " <> ".join(f"{S.shape}%N" for S in self.systems.values())
            self.parts.append(Part("They differ in their numbers of modes, inputs or outputs.", shapes, "[]"))
        elif clash(one, two):
            raise _refusal("a difference in the time base or the scheduling, which needs no proof")
        elif "allowed_words" in self._certificate or (self.forbids_words and not self._claims["equivalent"]):
            raise _refusal("a comparison on only those words that an automaton or a chain allows")
        elif not self._claims["equivalent"]:
            self._difference(f"{listing(self._claims['word'])}%N")
        else:
            self._agreement("other")
            if self._claims.get("isomorphic"):
                self._isomorphism()
            elif "isomorphic" in self._claims:
                self._claim("No change of basis maps S to S2.", "~ isomorphic S S2", self._distinction())

    def _difference(self, word: str) -> None:
        self._claim(
            "They differ in the Markov parameter of this word, read in some mode q.",
            f"(exists q, general_markov S (word {word}) q <> general_markov S2 (word {word}) q)",
            "word_sound F",
        )
        self._claim(
            f"So they do not have the same {self._same.meaning}.",
            f"~ {self._same.name} S S2",
            f"difference_sound {self._reduce} (w := {word})",
        )
        self._claim("Nor are they isomorphic.", "~ isomorphic S S2", f"behaviour_sound (w := {word})")

    def _isomorphism(self) -> None:
        n = self._S.states
        self.shown["T : table"] = table(matrix(self._claims["T"], "T", n, n))
        self._claim(
            "T is invertible, and maps S to S2.",
            f"((of_table T : 'M[F]_{n}) \\in unitmx /\\ general_morphism (of_table T) S S2)",
            "isomorphism_sound (modulus := modulus) F",
        )

    def _distinction(self) -> str:
        """The lemma for the certificate's reason against isomorphism."""
        other = self.systems["other"]
        if self._S.states != other.states:
            return "states_sound"
        if "trace_word" in self._certificate:
            return f"trace_sound (w := {listing(self._certificate['trace_word'])}%N)"
        for name in "reachable", "observable":
            self._space(name, self._S)
            self._space(f"other_{name}", other)
        return (
            "dimensions_sound (modulus := modulus) (R := reachable_space) (O := observable_space) "
            "(R' := other_reachable_space) (O' := other_observable_space)"
        )

"""A certificate as a file that Coq checks: the library, the witnesses, the systems and the theorem."""

import json
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from exactlss.certificates.checking import Validity, validity
from exactlss.common.errors import warn
from exactlss.coq.sources import joined
from exactlss.coq.theorem import NAMES, Theorem
from exactlss.files.access import PathLike, read_bytes, write_text
from exactlss.files.suffixes import chosen_suffix

_HEADER = """\
(* A certificate of exactlss, as a theorem for Coq with MathComp. Check it with coqc.

   The systems and the theorem are at the END of this file. What they mean is defined at its start,
   in Definitions.v and Stated.v. All that lies between is proof, which Coq checks.
   The theorem is proved only if coqc ends by saying that it rests on no assumption. *)
"""
_NOTATION = (
    "F is the rationals, the reals or the complex numbers, say. The four numbers after `general F` and "
    "`has_sizes` count the modes, inputs, outputs and states."
)
_CONTINUOUS = (
    "Time is continuous, so the theorem speaks of the Markov parameters. That these decide the "
    "trajectories is not proved here."
)
_DIVIDED = (
    "An E was divided out: the A and B above are E^-1 times those of the certificate. "
    "That division is not checked here."
)
_ALL_WORDS = "It speaks of all words, also of those that the automaton or the chain forbids."


def _comment(text: str, indent: str = "") -> str:
    return textwrap.fill(f"(* {text} *)", 110, initial_indent=indent, subsequent_indent=indent + "   ")


def _definitions(values: Mapping[str, str]) -> list[str]:
    return [f"Definition {name} := {value}.\n".replace(" \n", "\n") for name, value in values.items()]


def theorem_text(certificate: Mapping[str, Any]) -> str:
    """All of the file but the library. Raises InputError for a kind of certificate that this does not cover."""
    theorem = Theorem(certificate)
    notes = [_NOTATION] + [_CONTINUOUS] * theorem.is_continuous + [_ALL_WORDS] * theorem.forbids_words
    notes += [_DIVIDED] * theorem.is_divided
    *earlier, last = theorem.parts
    lines = [
        "(* ===== The witnesses ===== *)",
        "Open Scope fraction_scope.",
        *_definitions(theorem.witnesses),
        "(* ===== The systems ===== *)",
        *_definitions(theorem.shown),
        "Close Scope fraction_scope.\n",
        "(* ===== The theorem ===== *)",
        *map(_comment, notes),
        "Theorem certified (F : numFieldType) :",
        *(
            f"  let {NAMES[key][1]} : general F 'I_{S.channels} {S.states} := of_stated {NAMES[key][0]} in"
            for key, S in theorem.systems.items()
        ),
        " /\\\n".join(f"{_comment(part.meaning, '  ')}\n  {part.statement}" for part in theorem.parts) + ".",
        "Proof.",
        *(f"split; first by {part.proof}." for part in earlier),
        f"by {last.proof}.",
        "Qed.\n",
        "Print Assumptions certified.\n",
    ]
    return "\n".join(lines)


def export(path: PathLike, target: PathLike) -> Validity:
    """Checks the certificate in `path`. If it is valid, writes it to `target` as a Coq file that stands alone."""
    chosen_suffix(target, ".v")
    data = read_bytes(path)
    if not (verdict := validity(data, path)):
        warn(f"{target} is not written, as the certificate is invalid")
        return verdict
    # As in the checker, decimals and long integers stay text.
    text = theorem_text(json.loads(data, parse_float=str, parse_int=lambda x: int(x) if len(x) < 40 else x))
    write_text(target, "\n".join([_HEADER, joined("Definitions", "Stated", "Checker"), text]))
    if not re.fullmatch(r"[^\W\d][\w']*\.v", Path(target).name):
        advice = "coqc takes only a name such as My_proof2.v, of letters, digits and _ with no digit first"
        warn(f"rename {target} before you check it: {advice}")
    return verdict

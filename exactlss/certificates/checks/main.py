"""From the bytes of a certificate to a verdict."""

import json
import os
import sys
from collections.abc import Callable
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Any

from .comparison import comparison
from .gains import kalman_filter
from .minimality import analysis, minimization
from .proof import Proof
from .reading import Invalid, Unreadable, limit, require
from .reduction import approximation
from .regulators import regulator
from .stability import stability

# For each value of `kind`, the function that checks the witnesses and returns the facts that they prove.
KINDS: dict[str, Callable[[Proof], dict[str, Any]]] = {
    "stability": stability,
    "filter": kalman_filter,
    "lqr": regulator,
    "reduce": approximation,
}
# A longer integer stays text, which only `number` reads: `int` refuses thousands of digits.
LONGEST_INTEGER = 39


def of_its_kind(proof: Proof) -> dict[str, Any]:
    kind = proof.take("kind")
    require(
        type(kind) is str and kind in KINDS, f"this checker knows no kind {json.dumps(kind):.40}", Unreadable
    )
    return KINDS[kind](proof)


def of_its_systems(proof: Proof) -> dict[str, Any]:
    """The certificates of analyze, minimize and compare name no kind, and always hold a modulus."""
    _, S = proof.modulus, proof.system("system")
    if "result" in proof.unused:
        return minimization(proof, S, proof.system("result"))
    return comparison(proof, S, proof.system("other")) if "other" in proof.unused else analysis(proof, S)


def checked(data: bytes) -> Proof:
    """The proof in a valid certificate. Raises Invalid or Unreadable for any other."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "a key appears twice", Unreadable)
        return dict(pairs)

    def integer(text: str) -> int | str:
        return int(text) if len(text) <= LONGEST_INTEGER else text

    try:
        found = json.loads(data, object_pairs_hook=unique, parse_int=integer, parse_float=str)
        foreign = "not a certificate: expected an object with version, system and claims"
        require(type(found) is dict and "version" in found, foreign, Unreadable)
        version = json.dumps(found.pop("version"))
        known = version in ("1", "2")
        require(known, f"format version {version:.20}, but this checker reads versions 1 and 2", Unreadable)
        require("system" in found and "claims" in found, foreign, Unreadable)
        proof = Proof(found)
        proof.conclude(of_its_kind(proof) if version == "2" and "kind" in found else of_its_systems(proof))
        return proof
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise Unreadable(f"not valid JSON: {error}") from None


def check(data: bytes) -> dict[str, Any]:
    """The claims of a valid certificate."""
    return checked(data).claims


def rounded_up(x: Fraction) -> str:
    return f"{Context(3, ROUND_CEILING).divide(x.numerator, x.denominator).normalize():g}"


def main() -> None:
    try:
        require(len(sys.argv) == 2, "usage: python checker.py CERTIFICATE", Unreadable)
        limit("FILE_BYTES", os.path.getsize(sys.argv[1]))
        with open(sys.argv[1], "rb") as stream:
            proof = checked(stream.read())
        print(f"valid: {json.dumps(proof.claims)}", flush=True)
        if proof.radius:
            print(f"radius: {rounded_up(proof.radius)}", flush=True)
        print(f"scope: {' '.join(dict.fromkeys(proof.scope))}", flush=True)
    except Invalid as error:
        print(f"invalid: {error}")
        sys.exit(1)
    except (Unreadable, OSError, MemoryError, KeyboardInterrupt) as error:
        print(f"error: {str(error) or type(error).__name__}", file=sys.stderr)
        sys.exit(2)

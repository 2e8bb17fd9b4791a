"""The stand-alone checker, behind the package's own verdicts, errors and file access."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactlss import costs
from exactlss.common import progress
from exactlss.common.errors import InputError
from exactlss.common.scope import Clause, Scope
from exactlss.common.verdict import Verdict
from exactlss.files.access import PathLike, read_bytes


@dataclass(frozen=True)
class Validity(Verdict):
    """`claims` holds what is proved: every claim of a valid certificate, and none of an invalid one.

    If the certificate is about an enclosure, `radius` is how far a written entry may be from the true one.
    `scope` is derived from the certificate, and says which question its claims answer.
    """

    claims: Mapping[str, Any] = field(default_factory=dict)
    radius: Fraction | None = None


def check_certificate(certificate: Mapping[str, Any] | PathLike) -> Validity:
    """Whether a certificate proves its claims. Raises InputError if it is unreadable.

    Parameters
    ----------
    certificate : dict or path
        What `certify` returns, or the file that holds it.

    Returns
    -------
    Validity
        The verdict `holds`, its `reason`, and the `claims` that are proved.

    Examples
    --------
    >>> import exactlss
    >>> certificate = exactlss.certify("analyze", exactlss.example("redundant"))
    >>> certificate["claims"]["dimension"] += 1
    >>> print(check_certificate(certificate))
    no: "dimension": it claims 4, but proves 3
    """
    if isinstance(certificate, str | os.PathLike):
        return validity(read_bytes(certificate), certificate)
    try:
        data = json.dumps(certificate).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the certificate is not JSON: {error}") from None
    return validity(data, "the certificate")


@progress.doing("checking the certificate")
def validity(data: bytes, place: PathLike) -> Validity:
    from exactlss.certificates.checks import main, reading

    costs.expect(costs.certificate_check(len(data), data.count(b",")), "checking so large a certificate")
    try:
        proof = main.checked(data)
    except reading.Invalid as error:
        return Validity(False, str(error))
    except reading.Unreadable as error:
        raise InputError(f"{place}: {error}") from None
    scope = Scope(map(Clause, proof.scope))
    return Validity(True, "the witnesses prove every claim", proof.claims, proof.radius or None, scope=scope)

"""Whichever part of a certificate is spoilt, the checker names that part."""

import json
from pathlib import Path

import pytest

from exactlss import InputError, StochasticSystem, System, certify, check_certificate

FIXTURES = sorted(Path(__file__).parent.parent.glob("formats/certificate-1-*.json"))


def spoilt(value):
    """With a word in place of the first entry."""
    return [spoilt(value[0]), *value[1:]] if isinstance(value, list) and value else "word"


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_a_spoilt_witness_is_named(path):
    certificate = json.loads(path.read_text())
    for name in certificate.keys() - {"version", "system", "other", "result", "claims"}:
        for value in (spoilt(certificate[name]), 0):
            reason = check_certificate(certificate | {name: value}).reason
            assert reason.removeprefix("a row of ").startswith(f"{name}: ")


def test_a_spoilt_change_of_basis_is_named():
    certificate = certify("compare", System(2, 3, 4), System(2, 6, 2))
    certificate["claims"]["T"] = [["word"]]
    assert check_certificate(certificate).reason.startswith("T: ")


@pytest.mark.parametrize("name", ["A", "B", "C", "D", "K", "F", "p", "Qu", "Qv", "radius"])
def test_a_spoilt_matrix_of_the_system_is_named(name):
    certificate = certify("analyze", StochasticSystem(A="1/2", B=1, K=1, C=1))
    certificate["system"][name] = spoilt(certificate["system"].get(name))
    with pytest.raises(InputError, match=f'system: {name}: "word"'):
        check_certificate(certificate)


def test_a_missing_feedthrough_is_zero_and_a_missing_noise_feedthrough_the_identity():
    system = StochasticSystem(A="1/2", B=1, K=[[1, 2]], C=[[1], [3]])
    certificate = certify("compare", system, system)
    del certificate["system"]["D"], certificate["system"]["F"]
    assert check_certificate(certificate).claims["isomorphic"] is True
    certificate["other"]["D"] = [[0], [1]]
    assert check_certificate(certificate).holds is False


def test_a_matrix_with_too_few_rows_is_not_read_as_a_smaller_one():
    certificate = certify("analyze", System(A=[[1, 0], [0, 2]], B=[[1], [0]], C=[[1, 0]]))
    certificate["system"]["B"] = [[[1]]]
    with pytest.raises(InputError, match="system: B: expected a list of length 2"):
        check_certificate(certificate)
